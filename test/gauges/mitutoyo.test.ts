import fc from 'fast-check';
import { expect, onTestFinished, test } from 'vitest';
import { Surftest } from '../../simulators/surftest.js';
import { GaugeBench } from '../../src/daemon/gauge-bench.js';
import type { Sighting } from '../../src/devices/gauges/mitutoyo.js';
import { CALCULATING_LOOKS, NewResults } from '../../src/devices/gauges/new-results.js';
import { gaugeSchema } from '../../src/devices/gauges/schema.js';
import { eventually, scratch } from '../support/basics.js';
import { has } from '../support/programs.js';
import { overSerial } from '../support/services.js';

const shows = (ra: number, unit = 'um'): Sighting => ({ type: 'result', ra, rz: 5 * ra, unit });
const MEASURING: Sighting = { type: 'measuring' };
const EMPTY: Sighting = { type: 'no-result', empty: true, why: 'none' };
const forLong = (sighting: Sighting) => Array<Sighting>(CALCULATING_LOOKS + 2).fill(sighting);

function newsOf(...sightings: Sighting[]) {
  const results = new NewResults();
  return sightings.flatMap((one) => results.see(one) ?? []).map((news) => (typeof news === 'string' ? news : news.ra));
}

test.for<[string, Sighting[], unknown[]]>([
  ['the result that the gauge holds at the start', forLong(shows(1)), []],
  ['a first measurement', [EMPTY, MEASURING, ...forLong(shows(2))], [2]],
  ['a result that comes late', [shows(1), MEASURING, shows(1), EMPTY, { type: 'busy' }, shows(2)], [2]],
  ['a measurement that is broken off', [shows(1), MEASURING, EMPTY, ...forLong(shows(1))], [/the same before/]],
  ['another unit, and then one broken off', [shows(1), MEASURING, ...forLong(shows(0.998, 'uin'))], [/the same/]],
  ["a result loaded from the gauge's card", [shows(1), shows(3)], [/Ra 3 um .* not seen to measure/]],
  ['a connection in mid-stroke', [MEASURING, shows(1)], [/began before/]],
  ['a measurement without a result', [shows(1), MEASURING, ...forLong(EMPTY)], [/gave no Ra/]],
])('what is offered after %s', ([, sightings, expected]) => {
  expect(newsOf(...sightings)).toEqual(
    expected.map((one) => (one instanceof RegExp ? expect.stringMatching(one) : one)),
  );
});

test('whatever happens at the gauge, only results of measurements are offered, and none twice', () => {
  const act = fc.constantFrom('look', 'look', 'look', 'start', 'finish', 'abort', 'unplug', 'clear');
  fc.assert(
    fc.property(fc.array(act, { maxLength: 80, size: 'max' }), (acts) => {
      const results = new NewResults();
      let [held, measuring, cleared] = [1, false, false];
      const offered: number[] = [];
      for (const one of acts) {
        if (one === 'unplug') results.linkLost();
        if (one === 'finish' && measuring) [held, cleared] = [held + 1, false];
        if (one === 'clear') cleared = true;
        if (['start', 'finish', 'abort'].includes(one)) measuring = one === 'start';
        const news = one === 'look' && results.see(measuring ? MEASURING : cleared ? EMPTY : shows(held));
        if (news && typeof news === 'object') offered.push(news.ra);
      }
      expect(offered).toEqual([...new Set(offered)].filter((ra) => ra > 1));
    }),
    { numRuns: 300 },
  );
});

test.skipIf(!has('socat')).for(['sj-210', 'sj-220'])(
  'an %s is only read, in its own unit, and its old result is not taken after it is plugged in again',
  async (type) => {
    const [gauge, folder] = [new Surftest(), scratch()];
    const commands: string[] = [];
    gauge.onCommand = (command) => commands.push(command);
    gauge.finish({ ra: 9, rz: 40 });
    const line = await overSerial(gauge.device, folder);
    const bench = new GaugeBench({ warn() {} } as never);
    bench.configure([gaugeSchema.parse({ type, ...line.address })]);
    onTestFinished(() => bench.configure([]));
    const until = (state: string) => eventually(() => expect(bench.states[0].state).toBe(state));
    async function measure(ra: number) {
      await until('idle');
      gauge.start();
      await until('measuring');
      gauge.finish({ ra, rz: 4 * ra });
      await until('idle');
    }

    await measure(1.25);
    await line.stop();
    await until('down');
    gauge.unit = 'uin';
    await overSerial(gauge.device, folder);
    await measure(2.54);
    const { results } = bench.states[0];
    expect(results).toMatchObject([
      { ra: 1.25, rz: 5 },
      { ra: 2.54, rz: 10.16 },
    ]);
    expect(commands.filter((command) => !/^RD(STU00|PAR|RES02,\d\d,00)$/.test(command))).toEqual([]);

    const [{ id }] = results;
    await expect(bench.take(id, () => Promise.reject(new Error('no such part')))).rejects.toThrow('no such part');
    const presses = await Promise.allSettled([1, 2].map(() => bench.take(id, async ({ ra }) => ra)));
    expect(presses).toMatchObject([{ value: 1.25 }, { status: 'rejected' }]);
  },
);

test.skipIf(!has('socat'))('another device on the port is named as the cause', async () => {
  const line = await overSerial((stream) => {
    const answer = () => stream.write('12.5,3.1,88.0\r\n');
    stream.on('data', answer);
    return () => stream.off('data', answer);
  });
  const bench = new GaugeBench({ warn() {} } as never);
  bench.configure([gaugeSchema.parse({ type: 'sj-210', ...line.address })]);
  onTestFinished(() => bench.configure([]));
  await eventually(() => expect(bench.states[0].problem).toContain('does not answer as a Surftest does'));
});
