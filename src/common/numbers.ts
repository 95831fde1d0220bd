import type { Interval } from '../vocabulary/quantities.js';

export function sum(values: Iterable<number>): number {
  let total = 0;
  for (const value of values) total += value;
  return total;
}

export const mean = (values: readonly number[]): number => sum(values) / values.length;

/** The medians of each window are of a few values, for which a new array would cost more than the sorting. */
const few = new Float64Array(64);

function sortFew(values: ArrayLike<number>): Float64Array {
  for (let i = 0; i < values.length; i++) {
    const value = values[i];
    let at = i;
    // NaN goes last, as in the built-in sort.
    if (!Number.isNaN(value)) for (; at > 0 && !(few[at - 1] <= value); at--) few[at] = few[at - 1];
    few[at] = value;
  }
  return few;
}

export function median(values: ArrayLike<number>): number {
  const { length } = values;
  const sorted = length > 0 && length <= few.length ? sortFew(values) : new Float64Array(values).sort();
  const middle = length >> 1;
  return length % 2 ? sorted[middle] : (sorted[middle - 1] + sorted[middle]) / 2;
}

/** The value that this share of the values lies under. */
export const quantile = (values: readonly number[], share: number): number =>
  new Float64Array(values).sort()[Math.floor(share * (values.length - 1) + 0.5)];

/** Lowest and highest, without spreading the values onto the stack. */
export function extent(values: Iterable<number>): [number, number] {
  let low = Infinity;
  let high = -Infinity;
  for (const value of values) {
    if (value < low) low = value;
    if (value > high) high = value;
  }
  return [low, high];
}

export const rounded = (value: number, digits: number): number => Math.round(value * 10 ** digits) / 10 ** digits;

export const clamp = (value: number, low: number, high: number): number => Math.min(high, Math.max(low, value));

export const linspace = (from: number, to: number, count: number): number[] =>
  Array.from({ length: count }, (_, i) => (i === count - 1 ? to : from + ((to - from) * i) / (count - 1)));

/** Formats a number for display: `digits` significant digits, no trailing zeros, a dash for unknown. */
export const short = (value: number | null | undefined, digits = 3): string =>
  value == null || Number.isNaN(value) ? '-' : String(Number(value.toPrecision(digits)));

let latestMinute = { startMs: NaN, text: '' };

/** As `Date.toISOString`, which is slow, and so is asked only once for each minute. */
export function isoTime(epochMs: number): string {
  const wholeMs = Math.trunc(epochMs);
  const startMs = 60_000 * Math.floor(wholeMs / 60_000);
  if (startMs !== latestMinute.startMs) latestMinute = { startMs, text: new Date(wholeMs).toISOString().slice(0, -7) };
  const digits = String(100_000 + wholeMs - startMs);
  return `${latestMinute.text}${digits.slice(1, 3)}.${digits.slice(3)}Z`;
}

export const intervalText = (interval: Interval | null): string =>
  !interval
    ? 'unknown'
    : short(interval.value) +
      (interval.lower === null ? '' : ` (${short(interval.lower)} to ${short(interval.upper)})`);

/** Parses an unsigned number with a decimal point or comma; null for anything else. */
export const parseDecimal = (text: string): number | null =>
  /^\d*[.,]?\d+$/.test(text.trim()) ? Number(text.replace(',', '.')) : null;
