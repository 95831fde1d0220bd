import { pushRecent } from '../../common/collections.js';
import { distance, minus, perAxis, resultant } from '../../common/forces.js';
import { clamp, mean, median } from '../../common/numbers.js';
import { LARGEST_PUSH_N } from '../signal/air.js';
import type { Forces } from '../../vocabulary/quantities.js';
import { forcesAt } from './signature.js';
import { LIGHT_CUT_N, LIGHTEST, RAMP_REST, RestFinder, SHORTEST_GAP } from './slices.js';
import type { Tape } from './tape.js';

/** Slices `from` up to `to` of a tape. */
interface Span {
  from: number;
  to: number;
}

export interface FoundPass extends Span {
  zero: Forces;
  /** The mean resultant. */
  force: number;
}

/** A span in which the force stays on one level, which may drift from `first` to `last`. */
interface Rest extends Span {
  first: Forces;
  last: Forces;
}

/** A cut scatters more than air by at least this share, and by this many standard errors. */
const LIVELIER = { share: 0.04, errors: 4 };
/** How many slices of the latest air give its scatter. */
const AIR_SLICES = 200;
/** The least share of Fz in a light cut. Rapids push only along the slides. */
const MAIN_SHARE = 0.5;

function restsOf(tape: Tape, threshold: number): Rest[] {
  const finder = new RestFinder();
  const rests: Rest[] = [];
  for (let i = 0; i < tape.fz.length; i++) {
    const level = finder.add(forcesAt(tape, i), threshold);
    const [from, open] = [i + 1 - finder.length, rests.at(-1)];
    if (level && open?.from === from) [open.to, open.last] = [i + 1, level];
    else if (level) rests.push({ from, to: i + 1, first: level, last: level });
  }
  return rests;
}

/** Its ends are left out, since their scatter is that of a window that also holds the step. */
const scattersOf = ({ scatter }: Tape, { from, to }: Span): number[] => scatter.slice(from + 1, to - 1);

function isLivelier(own: readonly number[], air: readonly number[]): boolean {
  const usual = median(air);
  const spread = 1.5 * median(air.map((one) => Math.abs(one - usual)));
  // Two slices share each window's scatter, and a median is less exact than a mean.
  const error = 1.8 * spread * Math.sqrt(1 / own.length + 1 / air.length);
  return own.length > 2 && median(own) - usual > Math.max(LIVELIER.share * usual, LIVELIER.errors * error, 1e-6);
}

/**
 * Which rests are air. One within LARGEST_PUSH_N of the zero can be coolant or the turret's weight, or a light cut.
 * A cut is livelier than air. Failing that, it points like the other cuts and returns to the zero, while a push is
 * still there after the next heavy cut.
 */
function airAmong(rests: readonly Rest[], tape: Tape, threshold: number): Rest[] {
  const isCalm = ({ from, to }: Rest): boolean => !!tape.calm[(from + to) >> 1] && !!tape.calm[to - 2];
  // The signal alone takes the end of a slow fade for air too, but that never rests for long.
  const isReset = (rest: Rest): boolean =>
    isCalm(rest) && rest.to - rest.from > 2 * RAMP_REST && distance(rest.first, rest.last) < threshold / 5;
  const start = Math.max(0, rests.findIndex(isCalm));
  const air = rests.slice(start, start + 1);
  if (!air.length) return air;
  const heavy = rests.map(({ last }) => minus(last, air[0].last)).filter((force) => resultant(force) > LARGEST_PUSH_N);
  const signs = new Set(heavy.length ? heavy.map(({ fz }) => Math.sign(fz)) : [1]);
  const scatters = scattersOf(tape, air[0]).slice(-AIR_SLICES);

  function isLightCut(i: number, zero: Forces): boolean {
    const { last: level, to } = rests[i];
    const force = minus(level, zero);
    if (Math.abs(force.fz) < MAIN_SHARE * resultant(force) || !signs.has(Math.sign(force.fz))) return false;
    let [slice, heavyBetween] = [to, false];
    for (const later of rests.slice(i + 1)) {
      for (; slice < later.from; slice++) heavyBetween ||= distance(forcesAt(tape, slice), level) > LARGEST_PUSH_N;
      if (distance(later.first, zero) < distance(later.first, level)) return true;
      if (heavyBetween && distance(later.first, level) < threshold) return false;
    }
    return false;
  }

  const followsHeavyCut = ({ from }: Rest, zero: Forces): boolean =>
    Array.from({ length: Math.min(from, RAMP_REST) }).some(
      (_, i) => distance(forcesAt(tape, from - 1 - i), zero) > LIGHT_CUT_N,
    );

  /** The zero from before the latest push. */
  let unpushed = air[0].last;
  for (let i = start + 1; i < rests.length; i++) {
    const [rest, zero] = [rests[i], air[air.length - 1].last];
    const [step, own] = [distance(rest.first, zero), scattersOf(tape, rest)];
    const onRamp = rest.to - rest.from < RAMP_REST && step > threshold / 5 && !followsHeavyCut(rest, zero);
    const cuts = (): boolean =>
      isLivelier(own, scatters) ||
      (step > LARGEST_PUSH_N ? !isReset(rest) : distance(rest.first, unpushed) > threshold && isLightCut(i, zero));
    if (step > threshold ? cuts() : onRamp) continue;
    if (step > threshold) unpushed = zero;
    air.push(rest);
    for (const scatter of own.slice(-AIR_SLICES)) pushRecent(scatters, scatter, AIR_SLICES);
  }
  return air;
}

/** The passes on a tape, each with the zero of the air before it. `ended`: nothing is cut after it. */
export function findPasses(tape: Tape, ended: boolean): FoundPass[] {
  const threshold = median(tape.threshold);
  const rests = restsOf(tape, threshold);
  const air = airAmong(rests, tape, threshold);
  const resting = new Uint8Array(tape.fz.length);
  for (const { from, to } of rests) resting.fill(1, from, to);
  return air.flatMap(({ last: zero, to: from }, i) => {
    const after = air.at(i + 1) ?? { first: zero, from: tape.fz.length };
    const moved = distance(after.first, zero) > threshold ? after.first : zero;
    const spans: Span[] = [];
    for (let slice = from; slice < after.from; slice++) {
      // The zero may move from one level to the next anywhere between them.
      const force = perAxis((axis) => {
        const [a, b, value] = [zero[axis], moved[axis], tape[axis][slice]];
        return value - clamp(value, Math.min(a, b), Math.max(a, b));
      });
      const size = resultant(force);
      if (size <= threshold || !(size > LARGEST_PUSH_N || resting[slice] || Math.abs(force.fz) > MAIN_SHARE * size))
        continue;
      const open = spans.at(-1);
      if (open && slice - open.to < SHORTEST_GAP) open.to = slice + 1;
      else spans.push({ from: slice, to: slice + 1 });
    }
    const forceOf = ({ from, to }: Span): number =>
      mean(Array.from({ length: to - from }, (_, k) => distance(forcesAt(tape, from + k), zero)));
    // A light force that lasts to the end of the tape may be a push.
    const isOver = (pass: FoundPass): boolean =>
      i < air.length - 1 || (ended && pass.force > LARGEST_PUSH_N) || pass.to <= tape.fz.length - SHORTEST_GAP;
    return spans
      .map((span) => ({ ...span, zero, force: forceOf(span) }))
      .filter((pass) => pass.to - pass.from > 1 && isOver(pass) && pass.force > LIGHTEST * threshold);
  });
}
