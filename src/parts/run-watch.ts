import { SLOWEST_CONTROL_SECONDS, type LatheState } from '../stream/track-lathe.js';
import { quietInterlude, runStateOf, type Interlude, type RunState } from './lathe-run.js';

/** Gathers what happens between passes: the control's holds and restarts, the air, and breaks in the signal. */
export class RunWatch {
  run: RunState = 'unknown';
  /** The control last reported that no program runs. */
  idle = false;
  /** What has happened since the last pass began. */
  interlude: Interlude = { ...quietInterlude(), blind: true };
  /** In sample time: the end of the last pass, or the start of the signal. */
  private airSince: number | null = null;
  private before: Interlude | null = null;
  /** When a cut began although the control reported no running program. Its report of the start may only be late. */
  private presumedSince: number | null = null;
  /** The control reports a mode other than automatic, and no running program. */
  private halted = false;

  onReport(lathe: LatheState): void {
    const run = (this.run = runStateOf(lathe));
    this.halted = !!lathe.cnc?.values.mode && lathe.cnc.values.mode !== 'AUTOMATIC' && run !== 'running';
    if (run === 'paused') this.interlude.held = true;
    if (run === 'running' && this.idle && this.presumedSince === null)
      Object.assign(this.interlude, { restarted: true, ran: 0 });
    if (run === 'running' || run === 'paused') this.presumedSince = null;
    // A lost link leaves `idle` unchanged, but some controls report UNAVAILABLE at the end of a run.
    if (run !== 'unknown' && run !== 'paused') this.idle = run !== 'running';
    else if (!this.before && lathe.cnc?.lost?.includes('UNAVAILABLE')) this.idle = true;
  }

  /** Whether cuts have begun before the control has reported the start of a run. */
  get startPresumed(): boolean {
    return this.presumedSince !== null;
  }

  /** Whether the latest cuts were made by hand, as in touching off. */
  isByHand(seconds: number): boolean {
    return this.halted || seconds - (this.presumedSince ?? seconds) > SLOWEST_CONTROL_SECONDS;
  }

  forgetPresumedStart(): void {
    this.presumedSince = null;
  }

  onAir(seconds: number): void {
    if (this.run === 'running') this.interlude.ran += seconds;
  }

  onBreak(seconds: number): void {
    [this.interlude.blind, this.airSince] = [true, seconds];
  }

  /** Returns the interlude before this cut. */
  beginCut(start: number): Interlude {
    const before = { ...this.interlude, air: start - (this.airSince ?? start) };
    if ((this.run === 'ended' || this.run === 'stopped') && this.presumedSince === null) {
      this.presumedSince = start;
      Object.assign(before, { restarted: true, ran: 0 });
    }
    this.interlude = quietInterlude();
    return (this.before = before);
  }

  /** After an `ignored` cut, the interlude from before it continues. */
  endCut(end: number, ignored: boolean, broken: boolean): void {
    const { interlude, before } = this;
    this.before = null;
    if (ignored && before) {
      this.interlude = {
        ...before,
        held: before.held || interlude.held,
        restarted: before.restarted || interlude.restarted,
      };
    } else this.airSince = end;
    this.interlude.held ||= this.run === 'paused';
    this.interlude.blind ||= broken;
  }
}
