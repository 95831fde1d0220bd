import { SLOWEST_CONTROL_SECONDS, type LatheState } from '../stream/track-lathe.js';
import { runStateOf, type RunState } from './lathe-run.js';

/** Follows the runs of the program, as the control reports them. */
export class RunWatch {
  state: RunState = 'unknown';
  /** The control last reported that no program runs. */
  idle = false;
  /** When the present run was reported to start, in ms since 1970; null if that was not seen. */
  startMs: number | null = null;
  /** The control reports a mode other than automatic, and no running program. */
  private halted = false;
  /** When a cut began although the control reported no running program. Its report of the start may only be late. */
  private cuttingSinceMs: number | null = null;

  /** Returns what the report changes. `stopped` may be the end of the run, or only a hold. */
  onReport(lathe: LatheState, timeMs: number, cutting: boolean): 'started' | 'stopped' | 'ended' | null {
    const [before, wasIdle] = [this.state, this.idle];
    const state = (this.state = runStateOf(lathe));
    const { mode = 'AUTOMATIC' } = lathe.cnc?.values ?? {};
    this.halted = mode !== 'AUTOMATIC' && state !== 'running';
    // A lost link leaves `idle` unchanged, but some controls report UNAVAILABLE at the end of a run.
    const unavailable = state === 'unknown' && !cutting && !!lathe.cnc?.unavailable;
    if (unavailable || (state !== 'unknown' && state !== 'paused')) this.idle = state !== 'running';
    if (state === 'running' || state === 'paused') this.cuttingSinceMs = null;
    if (state === 'running' && wasIdle) this.startMs = timeMs;
    if (state === 'running') return wasIdle ? 'started' : null;
    if (state === before || !this.idle || state === 'paused') return null;
    return state === 'stopped' ? 'stopped' : 'ended';
  }

  /** Whether a run is reported to be under way. */
  get inRun(): boolean {
    return (this.state === 'running' || this.state === 'paused') && !this.idle;
  }

  /** Whether cuts have begun before the control has reported the start of a run. */
  get startPresumed(): boolean {
    return this.cuttingSinceMs !== null;
  }

  onCut(timeMs: number): void {
    if (this.state === 'ended' || this.state === 'stopped') this.cuttingSinceMs ??= timeMs;
  }

  /** Whether the latest cuts were made by hand, as in touching off. */
  isByHand(timeMs: number): boolean {
    return this.halted || timeMs - (this.cuttingSinceMs ?? timeMs) > 1000 * SLOWEST_CONTROL_SECONDS;
  }

  forgetCuts(): void {
    this.cuttingSinceMs = null;
  }
}
