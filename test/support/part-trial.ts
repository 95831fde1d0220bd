import type { PartPlan } from '../../simulators/part-plan.js';
import { passesOf, randomProgram } from '../../simulators/part-program.js';
import { seededRandom } from '../../src/common/random.js';
import { shop } from './parts.js';
import { secondsOf } from './pipeline.js';

const TEACHING = 8;
/** Among them a part of one pass, one of two, and one of forty. */
const PASSES = [1, 2, 3, 4, 5, 6, 8, 3, 4, 12, 2, 5, 7, 3, 40, 4, 6, 1, 3, 9];

export const FAULTS = {
  chip: ['tool-breakage'],
  stock: ['force-out-of-envelope'],
  broken: ['cut-missing'],
  wear: ['tool-wear'],
  chatter: ['chatter'],
};

/** One random shape: `good` good parts after teaching, a fifth of them with a knob turned, then each fault `rounds` times. */
export function partTrial(shape: number, cnc: boolean, good: number, rounds: number) {
  const random = seededRandom(1000 + shape);
  const count = PASSES[shape % PASSES.length];
  const program = randomProgram(random, count);
  const between = (low: number, high: number) => low + (high - low) * random.uniform();
  const anywhere = () => ({ pass: Math.ceil(between(0.001, count)), share: between(0.2, 0.7) });
  const plans: Record<number, PartPlan> = {};
  for (let part = TEACHING + 1; part <= TEACHING + good; part++) {
    const knob = 10 * Math.round(between(7.5, 12.4));
    const special: PartPlan[] = [
      { knob },
      { spindle: knob },
      { knob, knobsFrom: anywhere() },
      { hold: { ...anywhere(), seconds: cnc ? between(2, 20) : between(1, 2.5) } },
    ];
    plans[part] = { wear: between(0, 0.2), ...special[Math.floor(between(0, 20))] };
  }
  const faults = Array.from({ length: rounds }, () => Object.keys(FAULTS))
    .flat()
    .map((fault, i) => {
      const part = TEACHING + good + 1 + 2 * i;
      const all = {
        chip: { chip: anywhere() },
        stock: { stock: 1.9 },
        broken: { broken: anywhere() },
        wear: { wear: 0.9 },
        chatter: { chatter: { pass: count, hz: between(190, 235) } },
      };
      plans[part] = all[fault];
      return { fault, part };
    });
  const made = shop({ seed: shape, program, plans, cnc, loadSeconds: [5, 11] }).make(
    TEACHING + good + 2 * faults.length,
  );

  const alarms = made.alarms();
  const isGood = (part: number) => !faults.some((fault) => fault.part === part);
  const knobbed = (part: number) => (plans[part]?.knob ?? plans[part]?.spindle ?? 100) !== 100;
  const falseAlarms = alarms.filter(
    ({ part, kind }) => isGood(part) && !(kind === 'ra-out-of-interval' && knobbed(part)),
  );
  const goodParts = made.lathe.truth
    .slice(0, -1)
    .map((_, i) => i + 1)
    .filter((part) => part > TEACHING && isGood(part));
  const due = passesOf(program)
    .map((_, i) => i + 1)
    .join();
  const placedRightly = (part: number) => {
    const { surfaces, verdict } = made.part(part) ?? {};
    const { ratios } = made.lathe.truth[part - 1];
    const right = Object.keys(ratios).every(
      (name) => Math.abs(surfaces?.find(({ operation }) => operation === name)?.ratio / ratios[name] - 1) < 0.04,
    );
    return right && ['good', 'measure'].includes(verdict) && [...new Set(made.passes(part))].join() === due;
  };
  return {
    made,
    goodParts: goodParts.length,
    misplaced: goodParts.filter((part) => !placedRightly(part)),
    falseAlarms,
    faults: faults.map(({ fault, part }) => {
      // A shape without a pass on the raw bar has no stock to be wrong.
      const possible = fault !== 'stock' || count > 1;
      const alarm = alarms.find((one) => one.part === part && FAULTS[fault].includes(one.kind));
      const { chippedAt } = made.lathe.truth[part - 1];
      const caught = !!alarm && (!chippedAt || secondsOf(alarm.time) - chippedAt <= 0.03);
      return { fault, part, possible, caught, passed: ['good', 'measure'].includes(made.part(part)?.verdict) };
    }),
  };
}
