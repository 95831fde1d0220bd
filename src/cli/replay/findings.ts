import { resultant } from '../../common/forces.js';
import { short } from '../../common/numbers.js';
import { humAdvice } from '../../pipeline/signal/hum.js';
import type { Hum } from '../../pipeline/signal/types.js';
import type { Message, TraceMessage } from '../../vocabulary/messages.js';

/** What the recording as a whole lacks. */
export class Findings {
  private cuts = 0;
  private unzeroed = 0;
  private inverted = 0;
  private mainNotLargest = 0;
  private lastWindow: TraceMessage | null = null;
  private liveliest = 0;
  private cutsRepeat = false;
  private chatter = false;
  private faulty = false;
  private humming = false;
  private hum: Hum | null = null;

  add(message: Message): void {
    if (message.type === 'trace') {
      this.lastWindow = message;
      this.humming ||= message.flags.includes('mains-hum');
      this.chatter ||= message.flags.includes('chatter');
      this.liveliest = Math.max(this.liveliest, resultant(message.high), resultant(message.low));
    }
    if (message.type === 'status') this.cutsRepeat ||= message.flags.includes('cuts-repeat');
    if (message.type === 'status') this.hum = message.hum ?? this.hum;
    if (message.type === 'alarm') this.faulty ||= message.kind === 'sensor-faulty';
    if (message.type !== 'cut') return;
    this.cuts++;
    if (message.flags.includes('zero-unconfirmed')) this.unzeroed++;
    if (message.flags.includes('negative-main-force')) this.inverted++;
    else if (message.fz < Math.max(Math.abs(message.fx), Math.abs(message.fy))) this.mainNotLargest++;
  }

  private get whyNoCut(): string {
    if (this.faulty) return 'a channel does not follow its force';
    if (this.chatter) return 'the recording begins in a cut, and no level air follows to measure its forces from';
    if (!this.lastWindow)
      return 'the recording is too short, or never level enough, to zero on; that takes 0.2 s of air';
    if (this.lastWindow.flags.includes('zero-unconfirmed')) {
      return 'the force stays at one level, well away from 0. Either all of it is one cut, with no air to zero on, or that level is an offset and nothing was cut';
    }
    if (this.humming) return 'under the hum, the mean force never leaves its zero for long';
    return `the mean force never leaves its zero for long (peaks reach ${short(this.liveliest)} N). If something was cut, it was too light or too smooth to tell from air (give --threshold), or the values are not in newtons (give --scale)`;
  }

  get remarks(): string[] {
    return [
      ...(this.cuts ? [] : [`no cut found: ${this.whyNoCut}`]),
      ...(this.humming ? [humAdvice(this.hum)] : []),
      ...(this.cutsRepeat
        ? [
            'the cuts differ in a pattern that repeats, as the passes of a part do: try --parts, or "parts: {}" on the machine',
          ]
        : []),
      ...(this.unzeroed
        ? ['a cut has no air before it to zero on, so its forces are uncertain and it gets no Ra']
        : []),
      ...(this.inverted ? ['the main force is negative: check --axes, or turn its sign with --scale fz=-1'] : []),
      ...(this.mainNotLargest > this.cuts / 2
        ? [
            'the main force Fz is not the largest. Labs name the axes differently; here Fz is main, Fy feed and Fx passive (see --axes)',
          ]
        : []),
    ];
  }
}
