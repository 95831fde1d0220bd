import fc from 'fast-check';
import { expect, test } from 'vitest';
import { seededRandom } from '../../src/common/random.js';
import { OPERATION } from '../support/daemon.js';
import { APPLY, forceOperation } from '../support/feed-loop.js';
import { bench } from '../support/pipeline.js';

const [RATE, LIMIT] = [200, 1000];
const TOOL_KINDS = ['tool-wear', 'tool-breakage', 'chatter'];

const cutting = fc.record({
  force: fc.constantFrom(0, 0, 60, 300, 300, 450, 450, 700, 1200),
  samples: fc.constantFrom(1, 3, 30, 150, 300),
  worn: fc.constantFrom(false, false, false, true),
  saturated: fc.constantFrom(...Array(11).fill(false), true),
});
const request = fc.oneof(
  fc.record({ type: fc.constant('control'), enabled: fc.constantFrom(true, true, false) }),
  fc.record({
    type: fc.constantFrom('select', 'new-insert', 'teach', 'unpin'),
    operation: fc.constantFrom('finish', 'paper', 'fine', 'plain'),
  }),
);
const event = fc.oneof(
  { weight: 12, arbitrary: cutting },
  { weight: 3, arbitrary: request },
  { weight: 2, arbitrary: fc.record({ knob: fc.constantFrom(0, 70, 100, 100, 100, 120) }) },
  { weight: 2, arbitrary: fc.constantFrom('link-down', 'hole', 'cnc-lost', 'write-fails', 'acknowledge') },
);
const bounds = fc.record({ min: fc.integer({ min: 1, max: 100 }), max: fc.integer({ min: 100, max: 200 }) });
const operations = [
  forceOperation({ force: 600 }),
  forceOperation({ force: 400, law: 'paper' }, { id: 'paper' }),
  {
    ...OPERATION,
    id: 'fine',
    model: 'p20-cvd',
    speed: 160,
    feed: 0.15,
    depth: 1.5,
    limits: { ra: 9 },
    control: { mode: 'roughness' },
  },
  { ...OPERATION, id: 'plain' },
];

test('whatever happens to a machine, and in whatever order, every guard holds', () => {
  const seen = { above: 0, overloaded: 0, alarmed: 0, distrusted: 0, lowered: 0, heldLow: 0 };
  fc.assert(
    fc.property(bounds, fc.array(event, { maxLength: 40, size: 'max' }), ({ min, max }, events) => {
      const cnc = { type: 'shdr', host: 'h' };
      const rig = bench(RATE, { operations, cnc, limits: { force: LIMIT }, feedOverride: { ...APPLY, min, max } });
      const random = seededRandom(1);
      // What the script knows, apart from the pipeline. A cut is over once the true force has been 0 for a window.
      const truth = { overloaded: false, distrusted: false, knob: 100, airSamples: 0, register: 100, last: 100 };
      const say = (feedOverride: number) => rig.report({ type: 'cnc', lost: null, values: { feedOverride } });

      function check() {
        const percent = rig.state.override;
        const inAir = truth.airSamples >= RATE / 10;
        if (inAir) truth.overloaded = truth.distrusted = false;
        const alarmed = rig.machine.snapshot.alarms.some(({ active, kind }) => active && TOOL_KINDS.includes(kind));
        const lowered = truth.knob < 100;
        // No fault raises the override within a cut.
        const mayNotRise = truth.overloaded || ((lowered || alarmed || truth.distrusted) && !inAir);
        if (percent < 100 && (alarmed || truth.distrusted) && !truth.overloaded && !lowered) seen.heldLow++;
        const broken = [
          !(Number.isInteger(percent) && percent >= min && percent <= max) && 'out of bounds',
          (alarmed || truth.distrusted || truth.overloaded || lowered) && percent > 100 && 'over 100%',
          mayNotRise && percent > truth.last && 'rose',
        ].filter(Boolean);
        if (broken.length) throw new Error(`${broken}: ${percent}% with ${JSON.stringify({ ...truth, alarmed })}`);
        for (const [key, now] of Object.entries({ ...truth, above: percent > 100, alarmed, lowered }))
          if (key in seen && now) seen[key]++;
        truth.last = percent;
      }

      function cut({ force, samples, worn, saturated }) {
        for (let i = 0; i < samples; i++) {
          const level = force * (1 + 0.02 * random.normal());
          const shares = worn ? [0.55, 0.6, 0.58] : [0.36, 0.48, 0.8];
          rig.feed([shares.map((share) => share * level + 0.3 * random.normal())], saturated);
          truth.airSamples = force ? 0 : truth.airSamples + 1;
          truth.overloaded ||= force > LIMIT;
          truth.distrusted ||= saturated;
          check();
          if (truth.register !== rig.state.override)
            rig.report({ type: 'override', percent: (truth.register = rig.state.override) });
        }
      }

      const mishaps = {
        'link-down': () => (rig.health('down'), check(), rig.health('up')),
        hole: () => ((rig.state.next += RATE), rig.feed([[0, 0, 0]])),
        'cnc-lost': () => (rig.report({ type: 'cnc', lost: 'gone', values: {} }), check(), say(truth.knob)),
        'write-fails': () => (rig.report({ type: 'override', percent: null }), (truth.register = 0)),
      };

      say(100);
      cut({ force: 0, samples: 100, worn: false, saturated: false });
      for (const one of events) {
        if (one === 'acknowledge') {
          for (const { id } of rig.machine.snapshot.alarms) rig.machine.answerAlarm({ type: 'acknowledge', alarm: id });
        } else if (typeof one === 'string') {
          truth.distrusted = true;
          mishaps[one]();
        } else if ('force' in one) cut(one);
        else if ('knob' in one) say((truth.knob = one.knob));
        else rig.machine.request(one as never);
        check();
      }
    }),
    { numRuns: 400 },
  );
  const { heldLow, ...common } = seen;
  for (const count of Object.values(common)) expect(count).toBeGreaterThan(5000);
  expect(heldLow).toBeGreaterThan(500);
});
