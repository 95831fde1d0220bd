import { isoTime } from '../../common/numbers.js';
import type { EstimateMessage, Message, TraceMessage } from '../../vocabulary/messages.js';

/** The time span of the live charts, and a cap on the messages in it for very short windows. */
const KEPT_MS = 60_000;
const MOST_MESSAGES = 7000;

export type ChartMessage = TraceMessage | EstimateMessage;

/** A machine's last minute, for a page that has just opened. */
export class RecentMessages {
  private messages: ChartMessage[] = [];
  private tidyAt = 100;

  add(message: Message): void {
    if (message.type !== 'trace' && message.type !== 'estimate') return;
    if (this.messages.push(message) < this.tidyAt) return;
    this.messages = this.all;
    this.tidyAt = this.messages.length + 100;
  }

  /** Oldest first. */
  get all(): ChartMessage[] {
    const { messages } = this;
    const latest = messages.at(-1);
    if (!latest) return [];
    // ISO times sort as text.
    const from = isoTime(Date.parse(latest.time) - KEPT_MS);
    const first = messages.findIndex(({ time }) => time >= from);
    return messages.slice(Math.max(first, messages.length - MOST_MESSAGES, 0));
  }
}
