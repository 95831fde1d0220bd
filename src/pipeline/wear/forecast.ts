import normalCdf from '@stdlib/stats-base-dists-normal-cdf';
import { mean, sum } from '../../common/numbers.js';
import { seededRandom } from '../../common/random.js';
import type { PartsLeft } from '../../vocabulary/parts.js';
import { CHANCE, JUMP, LEVEL_WANDER, trendsOf, type Trend, type WearPoint } from './wear-trend.js';

interface Forecast extends PartsLeft {
  /** The chance that the wear is rising, and that it raises `tool-wear` within SOON units of age. */
  chanceRising: number;
  chanceSoon: number;
}

const SOON = 10;
const FEWEST_POINTS = 5;
/** The trend's noises are those of a life up to this long. In a longer one, several parts count as one unit of age. */
const LONGEST_AGE = 300;
/** Standard deviations of ln(slope): at once, and by the time that the edge is twice as old. */
const [PACE_NOW, PACE_LATER] = [0.2, 0.8];
/** The chance that an edge fails without warning before it is twice as old. */
const SUDDEN = 0.16;
/** The least scatter of ln(life) among a job's edges, and the share of edges whose life is unrelated to the others'. */
const LIFE_SCATTER = 0.25;
const UNLIKE = 0.2;
/** The forecast reaches this many times the edge's age ahead. */
const HORIZON = 6;
const FUTURES = 600;

/** The prior weight of a life, given the lives of earlier edges. It is flat if there are none. */
function likeEarlier(lives: readonly number[]): (life: number) => number {
  if (!lives.length) return () => 1;
  const logs = lives.map(Math.log);
  const centre = mean(logs);
  const variance = (2 * LIFE_SCATTER ** 2 + sum(logs.map((log) => (log - centre) ** 2))) / (logs.length + 1);
  const sd = Math.sqrt(variance * (1 + 1 / logs.length));
  return (life) => UNLIKE + ((1 - UNLIKE) / sd) * Math.exp(-(((Math.log(life) - centre) / sd) ** 2) / 2);
}

const chanceBelow = (z: number): number => normalCdf(z, 0, 1);

/** As many trends as there are futures, each as often as its weight asks. */
function drawn(trends: readonly Trend[]): Trend[] {
  let reached = 0;
  return trends.flatMap((trend) => {
    const before = Math.round(reached);
    reached += FUTURES * trend.weight;
    return Array<Trend>(Math.round(reached) - before).fill(trend);
  });
}

/** Every forecast draws the same values, so it moves only with its points. Drawing each anew would also be slow. */
let normals: Float64Array | undefined;
function normalSource(): () => number {
  const random = seededRandom(1);
  const stock = (normals ??= Float64Array.from({ length: 32_749 }, () => random.normal()));
  let next = 0;
  return () => stock[next++ % stock.length];
}

/** For each count of parts `ahead`, the chance that the limit is first passed there, over simulated futures. */
function chancesOfEnd(trends: readonly Trend[], ahead: number[], now: number, unit: number, limit: number): number[] {
  const normal = normalSource();
  const top = Math.log(limit);
  const strides = ahead.map((parts, i) => parts - (ahead[i - 1] ?? 0));
  const ends = ahead.map(() => 0);
  for (const trend of drawn(trends)) {
    const [levelSd, z] = [Math.sqrt(trend.levelVariance), normal()];
    const shared = trend.covariance / levelSd;
    let level = trend.level + levelSd * z;
    let slope = trend.slope + shared * z + Math.sqrt(Math.max(0, trend.slopeVariance - shared ** 2)) * normal();
    slope *= Math.exp(PACE_NOW * normal());
    let lasting = 1;
    for (let i = 0; i < strides.length && lasting > 1e-3; i++) {
      const gap = strides[i] / unit;
      // The slope wanders by factors: an edge that wears may nearly rest, but it does not heal.
      slope *= Math.exp(PACE_LATER * Math.sqrt(strides[i] / now) * normal());
      level += slope * gap + LEVEL_WANDER * Math.sqrt(gap) * normal();
      if (chanceBelow(normal()) < CHANCE.step * gap) level += JUMP * normal();
      const room = (top - level) / trend.scatter;
      const ending = room > 5 ? 0 : lasting * (1 - chanceBelow(room) ** strides[i]);
      ends[i] += ending / FUTURES;
      lasting -= ending;
    }
  }
  return ends;
}

/**
 * `lives` are those of earlier edges on the job, in parts. Null unless the chance that the wear is rising is at least
 * `certainty`, and the limit is in sight.
 */
export function forecast(
  points: readonly WearPoint[],
  limit: number,
  lives: readonly number[],
  certainty: number,
): Forecast | null {
  if (points.length < FEWEST_POINTS) return null;
  const [now] = points[points.length - 1];
  const unit = Math.max(1, now / LONGEST_AGE);
  const trends = trendsOf(points.map(([age, wear]) => [age / unit, wear]));
  const chanceRising = sum(
    trends.map(({ weight, slope, slopeVariance }) => slope && weight * chanceBelow(slope / Math.sqrt(slopeVariance))),
  );
  if (chanceRising < certainty) return null;

  const ahead: number[] = [];
  for (let parts = 1; parts <= HORIZON * now; parts = Math.floor(1.07 * parts) + 1) ahead.push(parts);
  const ends = chancesOfEnd(trends, ahead, now, unit, limit);
  const prior = likeEarlier(lives);
  let total = 0;
  const worn = ahead.map((parts, i) => (total += ends[i] * prior(now + parts)));
  total += (1 - sum(ends)) * prior((2 + HORIZON) * now);

  const lasting = ahead.map((parts, i) => (1 - worn[i] / total) * (1 - SUDDEN) ** Math.log2(1 + parts / now));
  const quantile = (share: number): number | undefined => ahead.find((_, i) => 1 - lasting[i] >= share);
  const [lower, value, upper = null] = [0.025, 0.5, 0.975].map(quantile);
  if (lower === undefined || value === undefined) return null;
  const soon = ahead.findLastIndex((parts) => parts <= SOON * unit);
  return { value, lower, upper, chanceRising, chanceSoon: worn[soon] / total };
}
