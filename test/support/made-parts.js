// Stored messages of made-up parts, for the tests and the benchmark of the report.
import { whole } from './whole-message.js';

const START_MS = Date.UTC(2026, 2, 2, 6);
export const CYCLE_MS = 30_000;

export const timeOfPart = (number, laterMs = 0) => new Date(START_MS + number * CYCLE_MS + laterMs).toISOString();

export const madeSurface = (operation, ra, extra = {}) => ({
  operation,
  cut: 'cut',
  ra: { value: ra, lower: 0.8 * ra, upper: 1.25 * ra },
  limit: 3.2,
  insert: 1,
  flags: [],
  ...extra,
});

export const madePart = (number, extra = {}) => ({
  type: 'part',
  machine: 'lathe-1',
  id: `lathe-1-part-${number.toString(36)}`,
  number,
  start: timeOfPart(number, -20_000),
  end: timeOfPart(number),
  time: timeOfPart(number),
  program: 'pin',
  lot: 'L7',
  verdict: 'good',
  firstVerdict: 'good',
  reasons: [],
  alarms: [],
  surfaces: [madeSurface('seat', 2)],
  ...extra,
});

/** A reading of a part's surface, after the cut that it needs. */
export function madeReading(part, ra, surface = part.surfaces[0]) {
  const { machine, time, id } = part;
  const { operation } = surface;
  const cut = `${id}-${operation}-${ra}`;
  return [
    { type: 'cut', machine, time, id: cut, operation, flags: [], alarms: [] },
    { type: 'reading', machine, time, id: `of-${cut}`, change: 'added', cut, operation, part: id, surface, ra },
  ];
}

export const numbered = (messages) => messages.map((message, i) => whole({ ...message, seq: i + 1 }));
