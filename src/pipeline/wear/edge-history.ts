import { wearLevel } from '../alarms/rules/tool-wear.js';
import type { PartsLeft, PastEdge } from '../../vocabulary/parts.js';
import type { InsertFinding } from '../../vocabulary/tools.js';
import { forecast } from './forecast.js';
import { CALIBRATED_TO } from './wear-allowance.js';
import type { WearPoint } from './wear-trend.js';

const MOST_POINTS = 80;
const LATEST_POINTS = 25;
const MOST_PAST = 20;
/** The chance of `tool-wear` within the next few parts at which notice is given. */
const NOTICE_CHANCE = 0.25;
/** How certain it must be that the wear rises: to begin forecasts, to go on with them, and to give notice. */
const CERTAINTY = { begin: 0.93, goOn: 0.7, notice: 0.97 };
/**
 * For this many parts, a notice stays after its forecast has gone, and a suspected insert change awaits confirmation.
 */
const GRACE_PARTS = 10;

/** One tool's inserts on one program. Stored, so plain data. */
export interface EdgeHistory {
  /** Counts the inserts, from 1. */
  insert: number;
  parts: number;
  points: readonly WearPoint[];
  /** The edge's age in parts when `tool-wear` was raised, and when a notice was last due. */
  wornAt: number | null;
  noticeAt: number | null;
  /**
   * Set when the wear dropped back, suggesting a new insert: the age before that, and the wear that it dropped from.
   */
  fall: { age: number; from: number; time: string } | null;
  /** The fall that the latest part spoke against. It holds again if that part turns out to be an outlier. */
  doubtedFall?: EdgeHistory['fall'];
  /** The number of the worn insert that this one may still be, since no part has shown a fresh edge yet. */
  mayStillBe?: number;
  partsLeft: PartsLeft | null;
  past: readonly PastEdge[];
}

export const FIRST_INSERT: EdgeHistory = {
  insert: 1,
  parts: 0,
  points: [],
  wornAt: null,
  noticeAt: null,
  fall: null,
  doubtedFall: undefined,
  mayStillBe: undefined,
  partsLeft: null,
  past: [],
};

/**
 * What one part showed of the edge. `wear` is null if it could not be judged; `worn` says that it raised `tool-wear`.
 */
interface WearOfPart {
  wear: number | null;
  worn: boolean;
  time: string;
}

/** Records an insert change. If the wear had dropped back earlier, the change is dated to then. */
export function withNewInsert(history: EdgeHistory, time: string, assumed = false): EdgeHistory {
  const { insert, parts, points, wornAt, fall, past } = history;
  if (!parts) return history;
  const age = fall?.age ?? parts;
  const wear = points.findLast(([at]) => at <= age)?.[1] ?? null;
  const life = wornAt !== null && wornAt <= age ? wornAt : null;
  return {
    ...FIRST_INSERT,
    insert: insert + 1,
    mayStillBe: !fall && (wear ?? 1) > CALIBRATED_TO ? insertOf(history) : undefined,
    parts: parts - age,
    points: points.filter(([at]) => at > age).map(([at, value]) => [at - age, value]),
    past: [...past.slice(1 - MOST_PAST), { until: fall?.time ?? time, parts: age, wear, life, assumed }],
  };
}

/** Notes what the operator found on the insert that was changed last. */
export const withFinding = (history: EdgeHistory, found: InsertFinding): EdgeHistory => ({
  ...history,
  past: history.past.map((one, i, all) => (i === all.length - 1 ? { ...one, found } : one)),
});

/** Drops the wear points, since they were measured against the old signature. */
export const withNewSignature = ({ insert, parts, past }: EdgeHistory): EdgeHistory => ({
  ...FIRST_INSERT,
  insert,
  parts,
  past,
});

/** How much of the way from a new edge to the limit this wear is. */
export const usedOf = (wear: number, limit: number): number => (wear - 1) / (limit - 1);

/** How far the wear has come back from a fall. However high it was, only forces near the taught ones are a new edge's. */
const regained = ({ from }: { from: number }, wear: number, limit: number): number =>
  usedOf(wear, limit) / Math.min(1, usedOf(from, limit));

/** The fall that begins with this part, if any. Two parts must have shown the wear that it falls from. */
function newFall(
  { points, parts, wornAt }: EdgeHistory,
  wear: number,
  time: string,
  limit: number,
): EdgeHistory['fall'] {
  const latest = points.slice(-3).map(([, value]) => value);
  const [, from = 1] = latest.sort((a, b) => b - a);
  const usedBefore = usedOf(from, limit);
  const fell = usedBefore > (wornAt === null ? 0.5 : 0.3) && usedOf(wear, limit) < Math.min(0.4, 0.3 * usedBefore);
  return fell ? { age: parts, from, time } : null;
}

/** `wearsAgain` says that the forces have climbed back part by part, as a new edge's do. Those of a dip jump back. */
function fallAfter(
  before: EdgeHistory,
  { wear, worn, time }: WearOfPart,
  limit: number,
): Pick<EdgeHistory, 'fall'> & { wearsAgain: boolean } {
  const open = before.fall ?? before.doubtedFall;
  if (wear === null) return { fall: worn ? null : before.fall, wearsAgain: false };
  if (!open) return { fall: worn ? null : newFall(before, wear, time, limit), wearsAgain: false };
  const [now, last] = [wear, before.points[before.points.length - 1][1]].map((one) => regained(open, one, limit));
  const back = worn || now > 0.7;
  const wearsAgain = back && !!before.fall && before.parts - open.age >= 3 && now - last < 0.4;
  return { fall: back && !wearsAgain ? null : open, wearsAgain };
}

/** The latest points stay, and the older ones are kept evenly spread over the edge's life. */
function thinned(points: readonly WearPoint[]): readonly WearPoint[] {
  if (points.length <= MOST_POINTS) return points;
  const gaps = points.slice(1, -LATEST_POINTS).map((_, i) => points[i + 2][0] - points[i][0]);
  return points.toSpliced(1 + gaps.indexOf(Math.min(...gaps)), 1);
}

/** The lives of the last inserts. For one that did not reach this limit, the life is extrapolated from its wear. */
const livesOf = (past: readonly PastEdge[], limit: number): number[] =>
  past.slice(-8).flatMap(({ life, parts, wear }) => {
    const used = usedOf(wear ?? 1, limit);
    return used > 0.5 && used < 1 ? parts / used ** 0.7 : (life ?? (used < 1 ? [] : parts));
  });

/** Brings the forecast and the notice up to date. */
function withForecast(history: EdgeHistory, limit: number): EdgeHistory {
  const { parts, fall, wornAt, past } = history;
  if (fall) return { ...history, noticeAt: null, partsLeft: null };
  if (wornAt !== null || (history.points.at(-1)?.[1] ?? 1) > limit)
    return { ...history, noticeAt: null, partsLeft: { value: 0, lower: 0, upper: 0 } };

  // The edge is not worn, so any wear over the limit was something that has passed.
  const points = history.points.filter(([, wear]) => wear <= limit);
  const found = forecast(points, limit, livesOf(past, limit), history.partsLeft ? CERTAINTY.goOn : CERTAINTY.begin);
  const due = found && found.chanceSoon >= NOTICE_CHANCE && found.chanceRising >= CERTAINTY.notice;
  const lapsed = history.noticeAt !== null && parts - history.noticeAt > GRACE_PARTS;
  const noticeAt = due ? parts : lapsed ? null : history.noticeAt;
  if (!found) return { ...history, noticeAt, partsLeft: null };
  // The forecast counts from the last part that could be judged.
  const since = (count: number): number => Math.max(1, count - (parts - points[points.length - 1][0]));
  const { value, lower, upper } = found;
  return {
    ...history,
    noticeAt,
    partsLeft: { value: since(value), lower: since(lower), upper: upper && since(upper) },
  };
}

export function withPart(before: EdgeHistory, part: WearOfPart, limit: number): EdgeHistory {
  const { wear, worn, time } = part;
  const parts = before.parts + 1;
  const points = wear === null ? before.points : thinned([...before.points, [parts, Number(wear.toFixed(3))]]);
  const { fall, wearsAgain } = fallAfter(before, part, limit);
  // If `tool-wear` has cleared, now or during a dip, that alarm was not the end of the edge's life.
  const recovered = !fall && wear !== null && (before.fall ? !worn : wearLevel(wear, limit) === 'good');
  const wornAt = (recovered ? null : before.wornAt) ?? (worn ? parts : null);
  const doubtedFall = (!fall && before.fall) || undefined;
  const mayStillBe = (wear ?? Infinity) > CALIBRATED_TO ? before.mayStillBe : undefined;
  const history = { ...before, parts, points, fall, doubtedFall, mayStillBe, wornAt };
  const changed = fall && (wearsAgain || parts - fall.age > GRACE_PARTS);
  return withForecast(changed ? withNewInsert(history, time, true) : history, limit);
}

/** After the limit was changed. An edge that is now over it has no parts left, and its next part raises `tool-wear`. */
export function withLimit(history: EdgeHistory, limit: number): EdgeHistory {
  const wear = history.points.at(-1)?.[1] ?? Infinity;
  return withForecast(
    { ...history, noticeAt: null, wornAt: history.fall || wear > limit ? history.wornAt : null },
    limit,
  );
}

/** The number of the insert that made the latest part. An insert without parts was fitted after it. */
export function insertOf({ insert, parts, fall, mayStillBe }: EdgeHistory): number {
  return fall ? insert + 1 : (mayStillBe ?? (parts ? insert : insert - 1));
}
