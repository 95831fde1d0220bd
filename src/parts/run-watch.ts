import type { LatheState } from '../stream/track-lathe.js';
import { quietInterlude, runStateOf, type Interlude, type RunState } from './lathe-run.js';

/** Gathers what happens between passes: the control's holds and restarts, the air, and breaks in the signal. */
export class RunWatch {
  run: RunState = 'unknown';
  /** The control's last word on its program was that it does not run. */
  idle = false;
  /** Since the last pass began. */
  interlude: Interlude = { ...quietInterlude(), blind: true };
  private lateness = 0;
  /** In sample time: the end of the last pass, or the start of the signal. */
  private airSince: number | null = null;
  /** `byHand`: the control has said all through this cut that no program runs. */
  private cut: { start: number; before: Interlude; byHand: boolean } | null = null;

  onReport(lathe: LatheState): void {
    const run = (this.run = runStateOf(lathe));
    this.lateness = lathe.lateness;
    if (run === 'paused') this.interlude.held = true;
    // The start of a run may be reported only after its first cut has begun.
    if (run === 'running' && this.idle) Object.assign(this.interlude, { restarted: !this.cut?.byHand, ran: 0 });
    if (this.cut && (run === 'running' || run === 'paused')) this.cut.byHand = false;
    // A link that drops out says nothing of the program, and a pause neither ends a run nor starts one.
    if (run !== 'unknown' && run !== 'paused') this.idle = run !== 'running';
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
    this.cut = { start, before, byHand: this.run === 'ended' };
    this.interlude = quietInterlude();
    return before;
  }

  /** Whether the cut in progress has outlasted any doubt that it is made by hand, as in touching off. */
  isByHand(seconds: number): boolean {
    return !!this.cut?.byHand && seconds - this.cut.start > this.lateness;
  }

  /** What came before a cut that was `ignored` still holds for the next. */
  endCut(end: number, ignored: boolean, broken: boolean): void {
    const { interlude, cut } = this;
    this.cut = null;
    if (ignored && cut) {
      const { before } = cut;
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
