import { expect, test } from 'vitest';
import { Lathe, type BreakageKind } from '../../simulators/lathe.js';
import { seededRandom } from '../../src/common/random.js';
import { bench, playCuts, settingsOf } from '../support/pipeline.js';
import { breakageWatching } from '../../src/pipeline/stream/settings.js';

const KINDS: BreakageKind[] = ['spike-then-rubbing', 'spike-then-air', 'chipped'];
const breakages = (rig) => rig.raised().filter(({ kind }) => kind === 'tool-breakage');

function caught(from: number, to: number, hum: number) {
  const random = seededRandom(9);
  const hits = Array.from({ length: 75 }, (_, seed) => {
    const breakage = { at: from + (to - from) * random.uniform(), kind: KINDS[seed % 3] };
    const [depth, forceNoise] = [0.3 + 1.2 * random.uniform(), 0.05 * random.uniform()];
    const rig = bench();
    const settings = { seed, depth, forceNoise, airSeconds: 0.5, hum: { hz: 50, newtons: hum } };
    rig.run(new Lathe({ ...settings, plan: () => ({ breakage }) }), 0.5 + to + 0.5);
    return breakages(rig).length ? breakage.kind : null;
  });
  const counts = KINDS.map((kind) => hits.filter((hit) => hit === kind).length);
  console.log(`caught of 25 each, ${from} to ${to} s after entry, under ${hum} N of hum:`, counts.join());
  return counts[0] + counts[1] + counts[2];
}

test('breakages from 0.1 s after entry are caught', () => {
  expect(caught(0.1, 0.6, 0)).toBe(75);
});

test('hum hides no breakage', () => {
  expect(caught(0.6, 0.9, 100)).toBe(75);
});

test.for([1.5, 2.5, 4])('a shoulder that takes the force to %d times its level is none', (shoulder) => {
  for (const rpm of [300, 1200, 3000]) {
    const settings = { rpm, airSeconds: 0.6, cutSeconds: 1.8, rampSeconds: 0.03, hum: { hz: 60, newtons: 30 } };
    expect(playCuts(2, { ...settings, plan: () => ({ shoulder }) }).raised()).toEqual([]);
  }
});

test.for([80, 200, 1000])('lone wild samples at %d a second are none', (sampleRate) => {
  const [lathe, random] = [new Lathe({ sampleRate }), seededRandom(4)];
  const rig = bench(sampleRate);
  const wild = () => (random.uniform() < 0.8 / sampleRate ? 125 * 2 ** Math.floor(4 * random.uniform()) : null);
  rig.play(17, () => lathe.next().map((value) => wild() ?? value));
  expect(breakages(rig)).toEqual([]);
});

test('it is off, and says so, for a slow source and for axes that are read apart', () => {
  const slow = playCuts(1, { sampleRate: 80, plan: () => ({ breakage: { at: 2, kind: 'chipped' } }) });
  expect([slow.machine.status.breakage, breakages(slow)]).toEqual(['rate-too-low', []]);
  expect([100, 200].map((rate) => bench(rate).machine.status.breakage)).toEqual(['no-spikes', 'on']);
  const polled = (fz: object) => {
    const channels = { fx: { address: 0 }, fy: { address: 2 }, fz };
    const source = { type: 'modbus-tcp', host: '127.0.0.1', sampleRate: 200, channels };
    return breakageWatching(settingsOf(200, { source }));
  };
  expect([{ address: 4 }, { address: 4, unit: 2 }, { address: 900 }].map(polled)).toEqual([
    'on',
    'axes-apart',
    'axes-apart',
  ]);
});
