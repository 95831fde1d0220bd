/** Fx passive, Fy feed, Fz main, in N. */
export interface Forces {
  fx: number;
  fy: number;
  fz: number;
}

/** Speed in m/min, feed in mm/rev, depth and nose radius in mm, angles in degrees. */
export interface Conditions {
  speed: number;
  feed: number;
  depth: number;
  noseRadius: number;
  rake?: number;
}

/** A 95% prediction interval. A model without data has no bounds. */
export interface Interval {
  value: number;
  lower: number | null;
  upper: number | null;
}

export interface Band {
  lower: number;
  upper: number;
}
