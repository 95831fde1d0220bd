import { pushRecent } from '../../common/collections.js';
import { extent } from '../../common/numbers.js';
import type { CncReport } from '../../vocabulary/cnc-report.js';
import type { Step } from './find-cuts.js';
import type { SignalStep } from './find-sudden-changes.js';
import type { MachineSettings } from './settings.js';
import { stage, type Stage } from './stage.js';

/** The override that leaves the feed alone, in percent. */
export const NEUTRAL = 100;

/** One report may come as several lines. */
const SAME_REPORT_SECONDS = 0.25;
export const SLOWEST_CONTROL_SECONDS = 5;

/** The override that our feed control has applied: now, and its lowest and highest within the CNC's latency. */
export interface Applied {
  /** Null while it is unknown. */
  percent: number | null;
  lowest: number;
  highest: number;
}

/** What the lathe is doing, by its control and its PLC. */
export interface LatheState {
  /** Null without a CNC link. */
  cnc: CncReport | null;
  applied: Applied;
  /** How late the control may report, in seconds: as configured, or its shortest interval between reports if longer. */
  lateness: number;
}

export interface LatheStep<Event = Step['event']> extends SignalStep<Event> {
  lathe: LatheState;
}

/** Adds the latest state from the CNC and the PLC. */
export const trackLathe = ({ cnc }: MachineSettings): Stage<SignalStep, LatheStep> =>
  stage(() => {
    /** Overrides that were in force until a moment ago, with the time at which each ended. */
    const earlier = new Map<number, number>();
    let lathe: LatheState = {
      cnc: cnc ? { type: 'cnc', lost: 'not connected yet', values: {} } : null,
      applied: { percent: NEUTRAL, lowest: NEUTRAL, highest: NEUTRAL },
      lateness: cnc?.latencySeconds ?? 0,
    };
    const intervals: number[] = [];
    let reportedAt = -Infinity;

    function latenessAt(seconds: number): number {
      if (seconds - reportedAt > SAME_REPORT_SECONDS) pushRecent(intervals, seconds - reportedAt, 100);
      reportedAt = seconds;
      const period = intervals.length < 4 ? 0 : Math.min(SLOWEST_CONTROL_SECONDS, ...intervals);
      return Math.max(cnc?.latencySeconds ?? 0, period + SAME_REPORT_SECONDS);
    }

    function apply(percent: number | null, seconds: number): void {
      for (const [value, until] of earlier) if (until <= seconds - (cnc?.latencySeconds ?? 0)) earlier.delete(value);
      const [lowest, highest] = extent([...earlier.keys(), percent ?? NEUTRAL]);
      lathe = { ...lathe, applied: { percent, lowest, highest } };
    }

    return ({ event, seconds }: SignalStep) => {
      const { percent } = lathe.applied;
      if (event.type === 'cnc') lathe = { ...lathe, cnc: event, lateness: latenessAt(seconds) };
      else if (event.type === 'window' && earlier.size) apply(percent, seconds);
      else if (event.type === 'override') {
        if (percent !== null) earlier.set(percent, seconds);
        // After a failed write the override is unknown: the PLC may have kept the last value or fallen back to 100%.
        apply(event.percent ?? (percent === NEUTRAL ? NEUTRAL : null), seconds);
      }
      return { lathe };
    };
  });
