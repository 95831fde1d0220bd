/** What the control says now. A value is absent when the control does not give it. */
export interface CncValues {
  rpm?: number;
  /** m/min. */
  speed?: number;
  /** mm. */
  diameter?: number;
  /** mm/rev, overrides included. 0 while the spindle stands. */
  feed?: number;
  feedOverride?: number;
  spindleOverride?: number;
  /** Empty while the control has no tool in position. */
  tool?: string;
  execution?: string;
  program?: string;
  part?: string;
}

export interface CncReport {
  type: 'cnc';
  /** Why the conditions are unknown; null while they are known. */
  lost: string | null;
  values: CncValues;
}
