import { short } from '../../common/numbers.js';
import type { OperationSettings } from '../stream/settings.js';
import type { Applied } from '../stream/track-lathe.js';
import type { CncReport, CncValues } from '../../vocabulary/cnc-report.js';
import type { Flag } from '../../vocabulary/flags.js';
import type { Conditions } from '../../vocabulary/quantities.js';
import {
  FEED_UNIT_NEEDED,
  USUAL_FEED_UNITS,
  feedObjection,
  feedUnitHint,
  speedObjection,
  stateObjection,
} from './objections.js';

/** As multiples of the programmed value. Overrides end at 200%; rapids are tens of times the feed. */
const PLAUSIBLE_FEED: [number, number] = [0.1, 3];
const PLAUSIBLE_SPEED: [number, number] = [0.05, 5];
const SAME_WITHIN = 0.03;

export interface LiveConditions {
  /** Null when they are unknown; `flags` then says why. */
  conditions: Partial<Conditions> | null;
  flags: Flag[];
  /** A text on how the conditions differ from the program, apart from our own feed control. */
  departure: string | null;
  /** The reported overrides explain the whole departure. */
  byKnobs?: boolean;
  rpm?: number;
  /** Why the control's values cannot be those of this cut, in words. */
  objection?: string;
}

const unknown = (flag: Flag): LiveConditions => ({ conditions: null, flags: [flag], departure: null });

const implausible = (objection: string): LiveConditions => ({ ...unknown('conditions-implausible'), objection });

/** The cutting speed. Null if the spindle is at its rpm limit under G96 and the diameter is unknown. */
function speedOf(
  { spindle, maxRpm, diameter: fixed }: OperationSettings,
  programmed: number,
  values: CncValues,
): number | null {
  const { speed, rpm, spindleOverride = 100 } = values;
  const limited =
    maxRpm !== undefined && rpm !== undefined && rpm >= (0.99 * maxRpm * Math.min(100, spindleOverride)) / 100;
  // Under G96 the rpm follows the tool's current diameter, so the configured diameter does not apply.
  const diameter = values.diameter ?? (spindle !== 'G96' || limited ? fixed : undefined);
  if (speed !== undefined) return speed;
  if (rpm !== undefined && diameter !== undefined) return (Math.PI * diameter * rpm) / 1000;
  return limited ? null : programmed * (spindleOverride / 100);
}

/** Checks a feed rate of unknown unit. It is accepted only if, in some usual unit, it equals the programmed feed. */
function bareFeedObjection(
  bareFeed: number | undefined,
  programmed: number,
  { lowest, highest }: Applied,
): string | null {
  if (bareFeed === undefined) return null;
  if (bareFeed === 0) return feedObjection(0, programmed);
  const confirms = USUAL_FEED_UNITS.map((unit) => (100 * bareFeed * unit) / programmed).some(
    (percent) => percent >= lowest * (1 - SAME_WITHIN) && percent <= highest * (1 + SAME_WITHIN),
  );
  return confirms ? null : FEED_UNIT_NEEDED;
}

export function programmedConditions({ speed, feed, depth, noseRadius, rake }: OperationSettings): Partial<Conditions> {
  return { speed, feed, depth, noseRadius, ...(rake !== undefined && { rake }) };
}

/** What the lathe is really doing. Whatever the control does not give stays as programmed. */
export function liveConditions(operation: OperationSettings, cnc: CncReport | null, applied: Applied): LiveConditions {
  const programmed = programmedConditions(operation);
  if (programmed.feed === undefined || programmed.speed === undefined)
    return { conditions: programmed, flags: [], departure: null };
  if (cnc?.lost) return unknown('conditions-lost');
  const { values = {} } = cnc ?? {};
  if (applied.percent === null && values.feed === undefined) return unknown('conditions-lost');

  const diameter = values.diameter ?? operation.diameter;
  const speed = speedOf(operation, programmed.speed, values);
  if (speed === null)
    return implausible('the spindle is at maxRpm, where the speed is under the programmed one: give the diameter');
  const own = (applied.percent ?? 100) / 100;
  const reported =
    values.feed ?? (values.feedOverride === undefined ? undefined : programmed.feed * (values.feedOverride / 100));
  // The control reports our own overrides late. While its feed matches one that we set recently, use our current one.
  const reportedPercent = (100 * (reported ?? 0)) / programmed.feed;
  const controlled = applied.percent !== null && (applied.lowest !== 100 || applied.highest !== 100);
  const echoesUs =
    controlled &&
    reportedPercent >= applied.lowest * (1 - SAME_WITHIN) &&
    reportedPercent <= applied.highest * (1 + SAME_WITHIN);
  const knobOnly = controlled && values.feed === undefined;
  const feed = reported === undefined || echoesUs ? programmed.feed * own : reported * (knobOnly ? own : 1);

  const [feedShare, speedShare] = [feed / programmed.feed, speed / programmed.speed];
  const within = (value: number, [low, high]: [number, number]): boolean =>
    (value >= low || controlled) && value > 0 && value <= high;
  const objection =
    stateObjection(values) ??
    bareFeedObjection(cnc?.bareFeed, programmed.feed, applied) ??
    (within(feedShare, PLAUSIBLE_FEED) ? null : feedObjection(feed, programmed.feed)) ??
    (within(speedShare, PLAUSIBLE_SPEED) ? null : speedObjection(speed, programmed.speed));
  if (objection) return implausible(objection);

  const matches = (share: number, percent = 100): boolean => Math.abs((100 * share) / percent - 1) <= SAME_WITHIN;
  const byFixedDiameter =
    !operation.spindle && !!operation.diameter && !!values.rpm && (values.speed ?? values.diameter) === undefined;
  const departures: string[] = [];
  const knob = (name: string, percent?: number): string =>
    percent === undefined || percent === 100 ? '' : ` (${name} override ${percent}%)`;
  if (!matches(feedShare, 100 * own)) {
    departures.push(
      `the feed is ${short(feed)} mm/rev, not the programmed ${programmed.feed}${knob('feed', values.feedOverride)}${values.feed === undefined ? '' : feedUnitHint((100 * feedShare) / own / (values.feedOverride ?? 100))}`,
    );
  }
  if (!matches(speedShare)) {
    departures.push(
      `the speed is ${short(speed)} m/min, not the programmed ${programmed.speed}${knob('spindle', values.spindleOverride)}${byFixedDiameter ? '; if the program uses constant surface speed, set "spindle: G96" on the operation' : ''}`,
    );
  }
  return {
    conditions: { ...programmed, speed, feed },
    flags: own === 1 ? [] : ['feed-controlled'],
    departure: departures.join(', and ') || null,
    byKnobs: matches(feedShare, values.feedOverride) && matches(speedShare, values.spindleOverride),
    rpm: values.rpm ?? (diameter && (1000 * speed) / (Math.PI * diameter)),
  };
}
