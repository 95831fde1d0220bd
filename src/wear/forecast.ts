import { extent, mean, sum } from '../common/numbers.js';
import type { PartsLeft } from '../vocabulary/parts.js';
import { fitCurves, fitOfJump, fitOfLevel, wearAt, type WearCurve, type WearPoint } from './wear-curves.js';

export interface Forecast extends PartsLeft {
  /** The chance that gradual wear raises `tool-wear` within SOON_PARTS parts. */
  chanceSoon: number;
}

export const SOON_PARTS = 7;
const FEWEST_POINTS = 5;
/** The margins in log likelihood by which a rising curve must beat a constant level, and a single jump. */
const OVER_LEVEL = 7;
const OVER_JUMP = 2;
/** Scenarios for future wear: a multiple of the fitted curve's pace, and its probability. */
const PACES = [
  [1, 0.85],
  [1.7, 0.15],
] as const;
/** The chance that an edge fails without warning before it is twice as old. */
const SUDDEN = 0.16;
/** The least scatter of ln(life) among a job's edges, and the share of edges whose life is unrelated to the others'. */
const LIFE_SCATTER = 0.25;
const UNLIKE = 0.2;
/** The forecast reaches this many times the edge's age ahead. */
const HORIZON = 6;

const bestFit = (curves: readonly WearCurve[]): number => extent(curves.map(({ fit }) => fit))[1];

/** The rise must show without the latest part too, which may be an odd one. */
function hasTrend(points: readonly WearPoint[], curves: readonly WearCurve[], limit: number): boolean {
  const [best, earlier] = [bestFit(curves), points.slice(0, -1)];
  return (
    best > fitOfLevel(points) + OVER_LEVEL &&
    best > fitOfJump(points) + OVER_JUMP &&
    bestFit(fitCurves(earlier, limit)) > fitOfLevel(earlier) + OVER_LEVEL / 2
  );
}

/** The prior weight of a life, given the lives of earlier edges. It is flat if there are none. */
function likeEarlier(lives: readonly number[]): (life: number) => number {
  if (!lives.length) return () => 1;
  const logs = lives.map(Math.log);
  const centre = mean(logs);
  const variance = (2 * LIFE_SCATTER ** 2 + sum(logs.map((log) => (log - centre) ** 2))) / (logs.length + 1);
  const sd = Math.sqrt(variance * (1 + 1 / logs.length));
  return (life) => UNLIKE + ((1 - UNLIKE) / sd) * Math.exp(-(((Math.log(life) - centre) / sd) ** 2) / 2);
}

/** The standard normal CDF, to within 0.0002. */
const chanceBelow = (z: number): number => 1 / (1 + Math.exp(-1.5976 * z - 0.070566 * z ** 3));

/** For each count of further parts, the chance that one of them has raised `tool-wear`, allowing for scatter. */
function chancesWorn(curve: WearCurve, pace: number, now: number, ahead: readonly number[], limit: number): number[] {
  let lasting = 1;
  return ahead.map((parts, i) => {
    if (lasting < 1e-4) return 1;
    const stride = parts - (ahead[i - 1] ?? 0);
    const wear = wearAt(curve, now + pace * (parts - (stride - 1) / 2), limit);
    lasting *= chanceBelow((limit / wear - 1) / curve.scatter) ** stride;
    return 1 - lasting;
  });
}

/** `lives` are those of earlier edges on the job, in parts. Null without a trend. */
export function forecast(points: readonly WearPoint[], limit: number, lives: readonly number[]): Forecast | null {
  if (points.length < FEWEST_POINTS) return null;
  const curves = fitCurves(points, limit);
  if (!hasTrend(points, curves, limit)) return null;

  const [now] = points[points.length - 1];
  const [best, prior] = [bestFit(curves), likeEarlier(lives)];
  // The grid of lives is even in ln(life - now) and the prior in ln(life); (life - now) / life converts between them.
  const weights = curves.map(({ fit, life }) => (Math.exp(fit - best) * prior(life) * (life - now)) / life);
  const least = 0.002 * extent(weights)[1];
  const ahead: number[] = [];
  for (let parts = 1; parts <= HORIZON * now; parts = Math.floor(1.07 * parts) + 1) ahead.push(parts);
  const worn = ahead.map(() => 0);
  let total = 0;
  for (const [k, curve] of curves.entries()) {
    if (weights[k] < least) continue;
    total += weights[k];
    for (const [pace, chance] of PACES)
      chancesWorn(curve, pace, now, ahead, limit).forEach((one, i) => (worn[i] += weights[k] * chance * one));
  }
  const lasting = ahead.map((parts, i) => (1 - worn[i] / total) * (1 - SUDDEN) ** Math.log2(1 + parts / now));
  const quantile = (share: number): number | undefined => ahead.find((_, i) => 1 - lasting[i] >= share);
  const [lower, value, upper = null] = [0.025, 0.5, 0.975].map(quantile);
  if (lower === undefined || value === undefined) return null;
  return { value, lower, upper, chanceSoon: worn[ahead.indexOf(SOON_PARTS)] / total };
}
