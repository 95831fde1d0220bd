import type { AlarmedStep } from '../alarms/track-alarms.js';
import { NEUTRAL } from '../stream/track-lathe.js';

/** A reported feed must be this far under the one that we set, for someone else to have turned it down. */
const TURNED_DOWN = 0.95;

/** Whether the operator has turned the feed down: under 100%, or under where the knob has been in this cut. */
export class KnobWatch {
  private knob: number | undefined;
  private highest = NEUTRAL;
  /** For a control that reports the feed and not the knob. It cannot show for sure that the knob is back, so this holds for the cut. */
  private feedFell = false;
  /** Some controls report the feed as programmed, whatever overrides it. */
  private feedMoves = false;
  private steady = { operation: '', seconds: 0 };

  get lowered(): boolean {
    return this.feedFell || (this.knob ?? this.highest) < this.highest;
  }

  add({ event, smoothed, lathe: { cnc, applied, lateness } }: AlarmedStep): void {
    if (event.type === 'cnc' && !event.lost) this.knob = event.values.feedOverride;
    this.highest = Math.max(this.highest, this.knob ?? 0);
    const [feed, programmed] = [cnc?.values.feed, smoothed?.operation.feed];
    if (this.knob !== undefined || !smoothed?.live.conditions || !feed || !programmed) return;
    if (this.steady.operation !== smoothed.operation.id) this.steady = { operation: smoothed.operation.id, seconds: 0 };
    // Until then, the feed may be that of the move before.
    if ((this.steady.seconds += smoothed.seconds) < lateness) return;
    const percent = (100 * feed) / programmed;
    this.feedMoves ||= Math.abs(percent - NEUTRAL) > 3;
    // The report may be of any of our latest overrides, so it gives the knob only within bounds.
    this.feedFell ||= this.feedMoves && (100 * percent) / applied.lowest < TURNED_DOWN * this.highest;
    this.highest = Math.max(this.highest, (100 * percent) / applied.highest);
  }

  onAir(): void {
    this.highest = Math.max(NEUTRAL, this.knob ?? 0);
    this.feedFell = false;
    this.steady.seconds = 0;
  }
}
