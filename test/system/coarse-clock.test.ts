import { expect, test } from 'vitest';
import { PIN } from '../../simulators/part-program.js';
import { GapFinder } from '../../src/devices/sources/protocols/gap-finder.js';
import { shop, surfacesOf } from '../support/parts.js';
import { secondsOf } from '../support/pipeline.js';

const RATE = 200;
const [, COLLAR] = surfacesOf(PIN, { model: 's45c-5', speed: 250 });
const lathe = (cnc: boolean) =>
  shop({
    cnc,
    reportSeconds: 0.1,
    sampleRate: RATE,
    machine: { parts: { teach: 2 }, operations: [{ ...COLLAR, at: undefined }] },
  });

/** Five parts from a device that stamps whole seconds. One tick comes at `tickAt`; 0.1 s are lost from `lostAt`. */
function verdicts(cnc: boolean, tickAt: number, lostAt = Infinity) {
  const made = lathe(cnc);
  const { rig } = made;
  const finder = new GapFinder({ time: { index: 0, unit: 's' }, sampleRate: RATE } as never);
  rig.run = (_, seconds) => {
    let arrived: (readonly number[])[] = [];
    for (let i = 0; i < Math.round(seconds * RATE); i++) {
      const [now, sample] = [made.lathe.seconds, made.lathe.next()];
      if (now >= lostAt && now < lostAt + 0.1) continue;
      const missing = finder.missingBefore(Float64Array.of(Math.floor(now - tickAt + 1e-6)), 0);
      if (missing && arrived.length) rig.feed(arrived);
      if (missing) arrived = [];
      rig.state.next += missing;
      rig.state.lossLag = finder.lag;
      arrived.push(sample);
    }
    if (arrived.length) rig.feed(arrived);
  };
  return made
    .make(5)
    .of('part')
    .slice(-3)
    .map(({ verdict, reasons }) => (/too coarse to tell where/.test(reasons.join()) ? 'doubted' : verdict));
}

test.for([true, false])('a loss that shows only after its part has ended counts against it; with a CNC: %s', (cnc) => {
  const end = secondsOf(lathe(cnc).make(4).part(4).end);
  expect(verdicts(cnc, end + 0.68, end - 0.2)).toEqual(['good', 'doubted', 'good']);
  expect(verdicts(cnc, end + 0.68, end + 0.8)).toEqual(['good', 'good', 'good']);
});
