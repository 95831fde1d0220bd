import cdf from '@stdlib/stats-base-dists-t-cdf';
import quantile from '@stdlib/stats-base-dists-t-quantile';
import type { Interval } from '../vocabulary/quantities.js';

const known = new Map<number, number>();

/** The multiplier of a two-sided 95% interval. Cached, since computing it costs more than a whole estimate. */
export function t95(degreesOfFreedom: number): number {
  const value = known.get(degreesOfFreedom) ?? quantile(0.975, degreesOfFreedom);
  if (known.size < 1000) known.set(degreesOfFreedom, value);
  return value;
}

export const upperTail = (t: number, degreesOfFreedom: number): number => cdf(-t, degreesOfFreedom);

/** Where the next reading will fall: Student's t, on the response or on its logarithm. */
export interface Forecast {
  centre: number;
  scale: number;
  degreesOfFreedom: number;
  logarithmic: boolean;
}

export function intervalOf({ centre, scale, degreesOfFreedom, logarithmic }: Forecast): Interval | null {
  const half = t95(degreesOfFreedom) * scale;
  const back = logarithmic ? Math.exp : (x: number): number => Math.max(0, x);
  const interval = { value: back(centre), lower: back(centre - half), upper: back(centre + half) };
  return interval.value > 0 && Number.isFinite(interval.upper) ? interval : null;
}

export function chanceAbove(forecast: Forecast, limit: number): number {
  const distance = (forecast.logarithmic ? Math.log(limit) : limit) - forecast.centre;
  return distance === 0 ? 0.5 : upperTail(distance / forecast.scale, forecast.degreesOfFreedom);
}
