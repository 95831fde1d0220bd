import { seededRandom, type Random } from '../../src/common/random.js';
import { verdictOn } from '../../src/pipeline/part-records/verdict.js';
import { adaptiveModel, learnAdaptive } from '../../src/models/adaptive/adaptive-model.js';
import { finish } from '../../src/models/adaptive/basis.js';
import { forceFactors, type MeasuredCut, type Model } from '../../src/models/model.js';
import { FIRST_INSERT, withNewInsert, withPart, type EdgeHistory } from '../../src/pipeline/wear/edge-history.js';
import { allowForWear, withReading, type WearReading } from '../../src/pipeline/wear/wear-allowance.js';

export const LIMIT = 1.5;
const TIME = '2026-01-01T00:00:00.000Z';
const between = (random: Random, low: number, high: number) => low + (high - low) * random.uniform();

export type Course = 'even' | 'accelerating' | 'sudden' | 'none' | 'jump';

/** The share of the way to the limit, by the share of the life. Only `even` is among the forecast's own curves. */
function riseOf(course: Course, random: Random): (used: number) => number {
  const [knee, atKnee, rate] = [between(random, 0.6, 0.85), between(random, 0.3, 0.55), between(random, 1.5, 4)];
  const hasKnee = random.uniform() < 0.5;
  const beforeSudden = between(random, 0, 0.6);
  return {
    even: (used) => used,
    accelerating: (used) =>
      !hasKnee
        ? Math.expm1(rate * used) / Math.expm1(rate)
        : used < knee
          ? (atKnee * used) / knee
          : atKnee + ((1 - atKnee) * (used - knee)) / (1 - knee),
    sudden: (used) => (used < 1 ? beforeSudden * used : 1.5),
    none: () => 0,
    jump: (used) => (used < knee ? 0 : atKnee),
  }[course];
}

/** One insert, up to `tool-wear`, or for its `life` if it does not wear. */
export function runEdge(before: EdgeHistory, course: Course, life: number, scatter: number, random: Random) {
  const rise = riseOf(course, random);
  const start = 1 + 0.03 * random.normal();
  const said: EdgeHistory[] = [];
  let history = withNewInsert(before, TIME);
  for (let age = 1; history.wornAt === null && (age <= life || !['none', 'jump'].includes(course)); age++) {
    const wear = (start + (LIMIT - start) * rise(age / life)) * Math.exp(scatter * random.normal());
    said.push((history = withPart(history, { wear, worn: wear > LIMIT, time: TIME }, LIMIT)));
  }
  const forecasts = said.slice(0, -1).flatMap(({ partsLeft, parts }) => {
    const truth = said.length - parts;
    return partsLeft
      ? { ...partsLeft, truth, held: partsLeft.lower <= truth && truth <= (partsLeft.upper ?? Infinity) }
      : [];
  });
  const noticed = said.find(({ noticeAt }) => noticeAt !== null);
  return { course, history, forecasts, parts: said.length, notice: noticed ? said.length - noticed.parts : null };
}

/** Jobs of five inserts each, which last 25 to 150 parts and differ by a fifth. Wear scatters by 1 to 4%. */
export function runEdges(count: number, courses: Course[], seed: number) {
  const random = seededRandom(seed);
  let [history, usualLife, scatter] = [FIRST_INSERT, 0, 0];
  return Array.from({ length: count }, (_, i) => {
    if (i % 5 === 0)
      [history, usualLife, scatter] = [FIRST_INSERT, 25 * 6 ** random.uniform(), between(random, 0.01, 0.04)];
    const edge = runEdge(
      history,
      courses[i % courses.length],
      usualLife * Math.exp(0.2 * random.normal()),
      scatter,
      random,
    );
    history = edge.history;
    return edge;
  });
}

export const share = <T>(items: T[], test: (item: T) => boolean) => items.filter(test).length / items.length;

const CONDITIONS = { speed: 250, feed: 0.18, depth: 0.5, noseRadius: 0.4 };

/** What a model says of a surface, before any allowance for wear. */
export function surfaceAt(model: Model, wear: number, insert: number, limit: number) {
  const forces = { fx: 90 * wear, fy: 100 * wear, fz: 200 };
  const said = model.predict({ ...CONDITIONS, ...forceFactors(forces) }, limit);
  const about = { operation: 'seat', cut: 'c', model: 'm', conditions: CONDITIONS, expected: null };
  return { ...about, ...forces, ...said, ratio: forces.fy / forces.fz, limit, wear, insert };
}

export const readingOf = (id: string, surface: object, ra: number, change = 'added') =>
  ({ id, part: id, surface, ra, change }) as Parameters<typeof withReading>[1];

/**
 * A shop that measures only when asked, and runs each insert up to `tool-wear`. True Ra grows by `growth` on the way.
 * `room` is the limit over the Ra of a new edge. Without a fixed model, the adaptive one learns.
 */
export function runShop(seed: number, { growth, room, fixed = null as Model | null, allow = true }) {
  const random = seededRandom(seed);
  let model = fixed ?? adaptiveModel('adaptive');
  const fresh = fixed ? surfaceAt(fixed, 1, 1, 1).ra!.value : between(random, 0.8, 1.6);
  const [limit, power] = [room * fresh, between(random, 1, 2)];
  const cuts: MeasuredCut[] = [];
  let readings: readonly WearReading[] = [];
  const parts: { insert: number; verdict: string; over: boolean }[] = [];
  for (let insert = 1; insert <= 6; insert++) {
    const [life, own] = [between(random, 30, 60), Math.exp(0.05 * random.normal())];
    for (let age = 1; ; age++) {
      const wear = (1 + ((LIMIT - 1) * age) / life) * Math.exp(0.03 * random.normal());
      if (wear > LIMIT) break;
      const ra = fresh * own * (1 + growth * (age / life) ** power) * Math.exp(0.06 * random.normal());
      const said = surfaceAt(model, wear, insert, limit);
      const surface = allow ? allowForWear(said, { model, constants: {} }, readings) : said;
      const { verdict } = verdictOn({ passes: [], spots: [], unchecked: [], passesDue: 0 } as never, [surface], [], []);
      parts.push({ insert, verdict, over: ra > limit });
      if (verdict !== 'measure') continue;
      readings = withReading(readings, readingOf(String(parts.length), surface, ra));
      cuts.push({ input: { ...CONDITIONS, ...forceFactors(surface) }, ra });
      model = fixed ?? finish(learnAdaptive('adaptive', [], cuts));
    }
  }
  return parts;
}
