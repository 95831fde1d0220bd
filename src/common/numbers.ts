import type { Interval } from '../vocabulary/quantities.js';

export function sum(values: Iterable<number>): number {
  let total = 0;
  for (const value of values) total += value;
  return total;
}

export const mean = (values: readonly number[]): number => sum(values) / values.length;

export function median(values: ArrayLike<number>): number {
  const sorted = new Float64Array(values).sort();
  const middle = sorted.length >> 1;
  return sorted.length % 2 ? sorted[middle] : (sorted[middle - 1] + sorted[middle]) / 2;
}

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

export const clamp = (value: number, low: number, high: number): number => Math.min(high, Math.max(low, value));

export const linspace = (from: number, to: number, count: number): number[] =>
  Array.from({ length: count }, (_, i) => (i === count - 1 ? to : from + ((to - from) * i) / (count - 1)));

/** Formats a number for display: `digits` significant digits, no trailing zeros, a dash for unknown. */
export const short = (value: number | null | undefined, digits = 3): string =>
  value == null || Number.isNaN(value) ? '-' : String(Number(value.toPrecision(digits)));

export const isoTime = (epochMs: number): string => new Date(epochMs).toISOString();

export const intervalText = (interval: Interval | null): string =>
  !interval
    ? 'unknown'
    : short(interval.value) +
      (interval.lower === null ? '' : ` (${short(interval.lower)} to ${short(interval.upper)})`);

/** Parses an unsigned number with a decimal point or comma; null for anything else. */
export const parseDecimal = (text: string): number | null =>
  /^\d*[.,]?\d+$/.test(text.trim()) ? Number(text.replace(',', '.')) : null;
