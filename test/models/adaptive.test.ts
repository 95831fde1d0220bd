import { expect, test } from 'vitest';
import { seededRandom } from '../../src/common/random.js';
import { adaptiveModel, learnAdaptive } from '../../src/models/adaptive/adaptive-model.js';
import { outcomesOf, scoreOf } from '../../src/models/score.js';

const AT = { speed: 250, feed: 0.18, depth: 0.5, noseRadius: 0.4, ratio: 0.5 };
const after = (...readings: number[]) =>
  adaptiveModel(
    'a',
    readings.map((ra) => ({ input: AT, ra })),
  );
const width = ({ lower, upper }) => upper / lower;

test('starts wide and says so, and narrows onto the readings', () => {
  const [none, few, many] = [after(), after(1.1, 1.2), after(1.1, 1.2, 1.15, 1.1, 1.2, 1.12, 1.18, 1.15)].map((model) =>
    model.predict(AT),
  );
  expect(none.flags).toEqual(['uncalibrated']);
  expect(width(none.ra!)).toBeGreaterThan(15);
  expect(width(few.ra!)).toBeLessThan(3);
  expect(width(many.ra!)).toBeLessThan(1.35);
  expect(many).toMatchObject({ ra: { value: expect.closeTo(1.15, 1) }, rz: null, flags: [] });
});

test('is wider, and flagged, away from what it has seen', () => {
  const model = after(2.3, 2.2, 2.4, 2.3);
  const far = model.predict({ ...AT, feed: 0.4 });
  expect(far.flags).toContain('extrapolated:feed');
  expect(width(far.ra!)).toBeGreaterThan(2 * width(model.predict(AT).ra!));
});

test.for([[[]], [[2.3]], [[2.3, 2.4]], [[2.2, 2.4, 2.3, 2.25, 2.35, 2.3]]])(
  '23 or 0.23 for 2.3 changes nothing after the readings %j',
  ([good]) => {
    for (const slip of [23, 0.23]) {
      const [clean, slipped] = [after(...good), after(...good, slip)];
      expect(slipped.slips.map(({ ra }) => ra)).toEqual([slip]);
      expect(slipped.predict(AT).ra!.value).toBeCloseTo(clean.predict(AT).ra!.value, 6);
    }
  },
);

test('a surprising level is believed once a second reading confirms it', () => {
  expect(after(20, 21).predict(AT).ra!.value).toBeGreaterThan(17);
});

test('learns 5,000 readings with slips among them in many small steps, and stays honest', () => {
  const random = seededRandom(3);
  const cut = () => {
    const input = {
      ...AT,
      speed: 100 + 250 * random.uniform(),
      feed: 0.08 + 0.25 * random.uniform(),
      ratio: 0.4 + 0.2 * random.uniform(),
    };
    return { input, ra: (0.5 + 40 * input.feed ** 2) * Math.exp(0.1 * random.normal()) };
  };
  const cuts = Array.from({ length: 5000 }, cut).map((one, i) => (i % 250 ? one : { ...one, ra: 10 * one.ra }));
  const work = learnAdaptive('a', [], cuts);
  let [steps, step] = [0, work.next()];
  for (; !step.done; step = work.next()) steps++;
  const { meanErrorPercent, coveragePercent } = scoreOf(
    outcomesOf(step.value, Array.from({ length: 2000 }, cut), 'ra'),
  );
  expect(steps).toBeGreaterThan(500);
  expect(step.value.slips).toHaveLength(20);
  // The noise alone gives 8%.
  expect(meanErrorPercent).toBeLessThan(8.5);
  expect(Math.abs(coveragePercent! - 95)).toBeLessThan(2);
});

test('a condition that its starting table lacks cannot move it', () => {
  const model = adaptiveModel(
    'a',
    [1, 1.1, 0.9].map((ra) => ({ input: { speed: 200, feed: 0.1, depth: 1 }, ra })),
  );
  expect(model.predict({ speed: 200, feed: 0.1, depth: 1, noseRadius: 0.2, ratio: 0.9 }).ra).toEqual(
    model.predict({ speed: 200, feed: 0.1, depth: 1 }).ra,
  );
});
