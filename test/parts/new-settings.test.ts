import { expect, test } from 'vitest';
import { PIN } from '../../simulators/part-program.js';
import { shop, surfacesOf } from '../support/parts.js';
import { settingsOf } from '../support/pipeline.js';

const surfaces = (ra: number) => surfacesOf(PIN, { model: 's45c-5', speed: 250, limits: { ra } });

function withSettings(cnc: boolean) {
  const line = shop({
    cnc,
    sampleRate: 200,
    machine: { parts: { teach: 2 }, operations: surfaces(6.3) },
  }).make(4);
  const send = (extra: object) =>
    line.rig.report({
      type: 'settings',
      settings: settingsOf(line.lathe.settings.sampleRate, {
        parts: { teach: 2 },
        ...(cnc && { cnc: { type: 'shdr', host: 'h' } }),
        ...extra,
      }),
    });
  return { line, send };
}

test.each([false, true])('new limits count from the next part, wherever in a part they come (CNC: %s)', (cnc) => {
  const { line, send } = withSettings(cnc);
  let limit = 6.3;
  // In the first pass, in the air after it, and in the last pass.
  for (const [pass, cutting] of [
    [1, true],
    [1, false],
    [4, true],
  ] as const) {
    const { machine } = line.rig;
    line.runUntil(() => machine.status.parts?.pass === pass);
    line.runUntil(() => !!machine.snapshot.cut === cutting);
    const [running, before] = [line.lathe.truth.length, limit];
    send({ operations: surfaces(++limit) });
    expect(machine.status.parts?.changesWaiting).toBe(true);
    line.make(running + 1).runUntil(() => line.part(running + 1));
    expect(line.part(running)).toMatchObject({ verdict: 'good', surfaces: [{ limit: before }, { limit: before }] });
    expect(line.part(running + 1)).toMatchObject({ verdict: 'good', surfaces: [{ limit }, { limit }] });
    expect(machine.status.parts?.changesWaiting).toBeUndefined();
  }
  expect(line.raised()).toEqual([]);
});

test('a force limit that the machine never had is watched from the next part', () => {
  const { line, send } = withSettings(false);
  line.runUntil(() => line.rig.machine.status.parts?.pass === 1);
  send({ operations: surfaces(6.3), limits: { force: 900 } });
  line.make(6);
  expect(line.part(5).verdict).toBe('good');
  expect(line.raised()).toContain('6 overload');
});
