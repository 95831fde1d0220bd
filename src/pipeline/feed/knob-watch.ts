import type { AlarmedStep } from '../alarms/track-alarms.js';
import { NEUTRAL } from '../stream/track-lathe.js';

/** A reported feed under this share of the expected one means that the operator has turned the knob down. */
const TURNED_DOWN = 0.95;

/** Whether the operator has turned the feed down: under 100%, or under where the knob has been in this cut. */
export class KnobWatch {
  private knob: number | undefined;
  private highest = NEUTRAL;
  /** For a CNC that reports the feed but not the knob. The feed cannot prove that the knob is back, so only air resets it. */
  private feedFell = false;
  /** Whether the reported feed includes overrides. Some CNCs always report the programmed feed. */
  private feedMoves = false;
  /** How long this operation has been cutting steadily in this cut. */
  private steady: { operation: string; seconds: number } | null = null;
  // Stryker disable next-line ObjectLiteral: only the types need this; no hold comes before the first cut has ended
  private atLastCutEnd = { highest: this.highest, feedFell: this.feedFell };

  get lowered(): boolean {
    return this.feedFell || (this.knob ?? this.highest) < this.highest;
  }

  add({ event, smoothed, lathe: { cnc, applied, lateness } }: AlarmedStep): void {
    if (event.type === 'cnc' && !event.lost) this.knob = event.values.feedOverride;
    this.highest = Math.max(this.highest, this.knob ?? 0);
    const [feed, programmed] = [cnc?.values.feed, smoothed?.operation.feed];
    if (this.knob !== undefined || !smoothed?.live.conditions || !feed || !programmed) return;
    if (this.steady?.operation !== smoothed.operation.id)
      this.steady = { operation: smoothed.operation.id, seconds: 0 };
    // The CNC reports late, so at first its feed may still be that of the previous move.
    if ((this.steady.seconds += smoothed.seconds) < lateness) return;
    const percent = (100 * feed) / programmed;
    this.feedMoves ||= Math.abs(percent - NEUTRAL) > 3;
    // The reported feed may include any of our recent overrides, so the knob is known only within a range.
    this.feedFell ||= this.feedMoves && (100 * percent) / applied.lowest < TURNED_DOWN * this.highest;
    this.highest = Math.max(this.highest, (100 * percent) / applied.highest);
  }

  onCutEnd(): void {
    this.atLastCutEnd = { highest: this.highest, feedFell: this.feedFell };
  }

  /** The air since the last cut was only that of a feed hold, so what was known in that cut applies again. */
  onHold(): void {
    this.highest = Math.max(this.highest, this.atLastCutEnd.highest);
    this.feedFell ||= this.atLastCutEnd.feedFell;
  }

  onAir(): void {
    this.highest = Math.max(NEUTRAL, this.knob ?? 0);
    this.feedFell = false;
    this.steady = null;
  }
}
