import { median, rounded } from '../../common/numbers.js';
import type { Reported } from '../../vocabulary/parts.js';
import type { Visit } from './path.js';

/** Seconds between the reports that are kept, at the least, and the most reports for a pass. */
const [APART, MOST] = [0.2, 100];

/**
 * What the control said at a place in a pass, with the overrides taken out. The control reports late, so the values are
 * from somewhere between `since` and `position`. Stored, so plain data.
 */
export interface PlacedReport {
  since: number;
  position: number;
  feed?: number;
  speed?: number;
  diameter?: number;
  z?: number;
}

const kept = (value: number | undefined, digits: number): number | undefined =>
  value === undefined ? undefined : rounded(value, digits);

/** Undefined if the control reported none of these. */
export function reportsOf({ slices, to }: Visit): PlacedReport[] | undefined {
  const reports: PlacedReport[] = [];
  for (const { position, slice } of slices) {
    const { cnc, applied, lateness } = slice.lathe;
    const early = position < (reports.at(-1)?.position ?? -Infinity) + Math.max(APART, to / MOST);
    if (early || !cnc || applied.lowest !== 100 || applied.highest !== 100) continue;
    const { feed, rpm, diameter, z, feedOverride = 100, spindleOverride = 100 } = cnc.values;
    const speed = cnc.values.speed ?? (rpm && diameter && (Math.PI * diameter * rpm) / 1000);
    const values = {
      feed: feed && feedOverride ? rounded((100 * feed) / feedOverride, 3) : undefined,
      speed: speed && spindleOverride ? rounded((100 * speed) / spindleOverride, 0) : undefined,
      diameter: kept(diameter, 2),
      z: kept(z, 1),
    };
    if (Object.values(values).some((value) => value !== undefined))
      reports.push({ since: rounded(position - lateness, 2), position: rounded(position, 2), ...values });
  }
  return reports.length ? reports : undefined;
}

/** Only from reports that cannot be those of the move before, so a short stretch has none but its Z. */
export function reportedOn(reports: readonly PlacedReport[], from: number, to: number): Reported {
  const within = reports.filter(({ position }) => position >= from && position <= to);
  const sure = within.filter(({ since }) => since >= from);
  const typical = (key: 'feed' | 'speed' | 'diameter'): Reported => {
    const values = sure.flatMap((report) => report[key] ?? []);
    return values.length ? { [key]: rounded(median(values), 3) } : {};
  };
  const path = within.flatMap(({ z }) => z ?? []);
  return {
    ...typical('feed'),
    ...typical('speed'),
    ...typical('diameter'),
    ...(path.length > 0 && { z: [path[0], path[path.length - 1]] }),
  };
}
