/** What the control says now. A value is absent when the control does not give it. */
export interface CncValues {
  rpm?: number;
  /** m/min. */
  speed?: number;
  /** mm. */
  diameter?: number;
  /** The tool's position along the spindle, in mm. */
  z?: number;
  /** mm/rev, overrides included. 0 while the spindle stands. */
  feed?: number;
  feedOverride?: number;
  spindleOverride?: number;
  /** As sent. Empty while the control has no tool in position. */
  tool?: string;
  /**
   * One of MTConnect's words. ACTIVE means that the program runs as written: an emergency stop makes it STOPPED, and
   * a dry run, a machine lock or a manual mode INTERRUPTED, whatever the control's own execution says.
   */
  execution?: string;
  /** What overruled the control's own execution, in words. */
  haltedBy?: string;
  /** The controller mode, in MTConnect's words: AUTOMATIC, MANUAL, MANUAL_DATA_INPUT, ... */
  mode?: string;
  program?: string;
  part?: string;
}

export interface CncReport {
  type: 'cnc';
  /** Why the conditions are unknown; null while they are known. */
  lost: string | null;
  /** With `lost`: the link is up, and the CNC itself says that it has no values. */
  unavailable?: true;
  values: CncValues;
  /**
   * The feed per revolution, assuming that a feed rate of unknown unit is in mm/s. Set only if nothing else gives the
   * feed.
   */
  bareFeed?: number;
}
