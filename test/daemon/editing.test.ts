import { copyFileSync, readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { followRenames, jobKey, machineKey } from '../../src/daemon/stored-machines.js';
import { scratch } from '../support/basics.js';
import { connect, machine, OPERATION, scriptedLathe, takeCut, writeConfig } from '../support/daemon.js';

// The store runs in a thread, which needs the built files.
const built = (name: string) => import(resolve('dist/src', name));
const { warningsOnStored } = await built('cli/check-stored.js');
const { startDaemon } = await built('daemon/daemon.js');
const { loadPlan } = await built('daemon/plan.js');

const PINNED = { lower: 2, upper: 3 };
const TAUGHT = { baseline: { cuts: 1, pinned: true }, expected: PINNED, edge: { cuts: 1 } };
const BLANK = { baseline: { cuts: 0, pinned: false }, edge: { cuts: 0 } };

/** A daemon whose second operation, `finish`, is chosen, has made a cut, and has a pinned interval. */
async function taughtLathe(model = OPERATION.model, folder = scratch()) {
  const lathe = await scriptedLathe({ sampleRate: 100 });
  const planOf = (finish: object, extra: object = {}) => {
    const operations = [
      { ...OPERATION, id: 'rough' },
      { ...OPERATION, model, ...finish },
    ];
    return loadPlan(writeConfig(folder, { machines: [machine(lathe.source, { operations, ...extra })] }));
  };
  const warnings: string[] = [];
  const log = { debug() {}, info() {}, warn: (words: string) => warnings.push(words), error: expect.unreachable };
  let plan = await planOf({});
  let daemon = await startDaemon(plan, log);
  onTestFinished(() => daemon.stop());
  async function ask(method: string, path: string, body?: object) {
    const url = `${daemon.url}/api/machines/${plan.config.machines[0].id}${path}`;
    return (await fetch(url, { method, body: JSON.stringify(body) })).json();
  }
  const cut = async () => takeCut(lathe, await connect(daemon.url, `?since=${Date.now()}`));
  await ask('PUT', '/operation', { operation: 'finish' });
  await cut();
  await ask('PUT', '/expected', PINNED);

  return {
    ask,
    /** Returns what the daemon logs of the edit, which `check` must have foretold. */
    async edit(finish: object, extra: object = {}, how: 'reload' | 'restart' = 'reload') {
      // An action is answered once all before it is stored.
      await (how === 'restart' ? daemon.stop() : ask('POST', '/teach', { operation: 'rough' }));
      plan = await planOf(finish, extra);
      const foretold = warningsOnStored(plan);
      warnings.length = 0;
      if (how === 'restart') daemon = await startDaemon(plan, log);
      else await daemon.reload(plan);
      const logged = warnings.filter((words) => !/ raised: /.test(words));
      expect(foretold).toEqual(logged);
      return logged.join('\n');
    },
    async state() {
      const { operation, operations } = await ask('GET', '');
      return { chosen: operation, ...operations[1] };
    },
  };
}

describe.for([
  { what: 'an operation', old: 'finish', chosen: 'bore', names: (more: object) => [{ id: 'bore', ...more }, {}] },
  { what: 'a machine', old: 'lathe-1', chosen: 'finish', names: (more: object) => [{}, { id: 'cell', ...more }] },
])('renaming $what', ({ old, chosen, names }) => {
  test('with formerly keeps all, and the old state does not come back at the next start', async () => {
    const { edit, state, ask } = await taughtLathe('adaptive');
    const [finish, extra] = names({ formerly: old });
    const { model } = await state();
    expect(await edit(finish, extra)).toBe('');
    expect(await state()).toMatchObject({ ...TAUGHT, chosen, model });
    await ask('DELETE', '/expected');
    expect(await edit(finish, extra, 'restart')).toBe('');
    expect(await state()).toMatchObject({ baseline: { cuts: 1, pinned: false } });
  });

  test('without formerly warns, and the advice still works afterwards', async () => {
    const { edit, state, ask } = await taughtLathe();
    const [finish, extra] = names({});
    expect(await edit(finish, extra)).toContain(`left behind. If it was renamed, add "formerly: ${old}"`);
    expect(await state()).toMatchObject({ ...BLANK, chosen: 'rough' });
    await ask('PUT', '/expected', { operation: chosen, lower: 1, upper: 9 });
    const [mended, mendedExtra] = names({ formerly: old });
    expect(await edit(mended, mendedExtra)).toContain(`${old} replaces`);
    expect(await state()).toMatchObject({ ...TAUGHT, chosen });
  });
});

test('a second rename names the learnAs that keeps the readings', async () => {
  const { edit, state } = await taughtLathe('adaptive');
  const { model } = await state();
  await edit({ id: 'bore', formerly: 'finish' });
  expect(await edit({ id: 'hole', formerly: 'bore' })).toContain('add "learnAs: lathe-1/finish"');
  await edit({ id: 'hole', formerly: 'bore', learnAs: 'lathe-1/finish' });
  expect(await state()).toMatchObject({ model, baseline: { cuts: 1 } });
});

test('a machine takes its signatures through each rename, and back', () => {
  const states = new Map([
    [machineKey('a'), '{"selected":"first"}'],
    [jobKey('a', 'O12'), 'signature'],
  ]);
  function rename(id: string, formerly?: string) {
    const machines = [{ id, formerly }] as never;
    const { rows, notes } = followRenames(states, machines, machines);
    for (const [key, json] of rows) states.set(key, json);
    return notes;
  }
  expect([rename('b', 'a'), rename('c', 'b'), states.get(jobKey('c', 'O12'))]).toEqual([[], [], 'signature']);
  states.set(machineKey('c'), '{"selected":"second"}');
  expect(rename('b')).toEqual([expect.stringContaining('add "formerly: c"')]);
  expect(rename('a', 'c')).toEqual([]);
  expect(JSON.parse(states.get(machineKey('a'))!)).toEqual({ selected: 'second', alarms: [] });
});

describe('a pinned interval', () => {
  const DROPPED = 'its model has changed, so its pinned interval is dropped';
  const UNPINNED = { baseline: { cuts: 1, pinned: false } };

  test('goes with its model, also while the operation is away; the baseline goes with its conditions', async () => {
    const { edit, state, ask } = await taughtLathe();
    await edit({ id: 'other' });
    expect(await edit({ model: 'geometric' }, {}, 'restart')).toContain(DROPPED);
    expect(await state()).toMatchObject(UNPINNED);
    await ask('PUT', '/expected', { operation: 'finish', ...PINNED });
    expect(await edit({})).toContain(DROPPED);
    expect(await edit({ feed: 0.2 })).toContain('its conditions have changed, so its baseline is reset');
    expect(await state()).toMatchObject({ baseline: { cuts: 0 } });
  });

  test('stays when the model file is moved or laid out anew, and goes when it is fitted anew', async () => {
    const folder = scratch();
    copyFileSync('test/fixtures/version-1/power.json', join(folder, 'ours.json'));
    const { edit, state } = await taughtLathe('ours.json', folder);
    const text = JSON.stringify(JSON.parse(readFileSync(join(folder, 'ours.json'), 'utf8')));
    writeFileSync(join(folder, 'moved.json'), text);
    expect(await edit({ model: 'moved.json' })).toBe('');
    expect(await state()).toMatchObject(TAUGHT);
    writeFileSync(
      join(folder, 'moved.json'),
      text.replace(/("coefficients":\[-?\d+\.)\d/, (_, start) => `${start}0`),
    );
    expect(await edit({ model: 'moved.json' })).toContain(DROPPED);
    expect(await state()).toMatchObject(UNPINNED);
  });
});
