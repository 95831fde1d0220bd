import { onSchedule } from '../link/schedule.js';
import type { FrameSink, Line } from '../types.js';
import type { TextSettings } from './text-keys.js';

const CHECK_MS = 100;
/** Text that follows a command this closely is its answer. Later text, and then a pause as long, is a prompt. */
const ANSWER_MS = 300;
const MOST_PROMPTS = 3;
/** Ever longer, so that a command that takes seconds, such as a tare, gets its time in the end. */
const FIRST_REPEAT_MS = 3000;
const REPEAT_GROWTH_MS = 500;
const POLL_TIMEOUT_MS = 500;

/** Outlives a connection. */
export interface StartupHistory {
  /** The stream stopped when the startup strings were sent into it: they toggle it, or take long. */
  repeatingStops: boolean;
}

/** Sends the startup strings until they can have been heard: a board that restarts with its port is deaf for seconds. */
export class StartupSender {
  private sentAt = 0;
  private sends = 0;
  private prompts = 0;
  private promptAt: number | null = null;
  private timer: NodeJS.Timeout | undefined;
  private watchingRepeat = false;

  constructor(
    private readonly settings: TextSettings,
    private readonly line: Line,
    private readonly history: StartupHistory,
  ) {
    this.send();
    this.timer = setInterval(() => this.check(), CHECK_MS);
    line.signal.addEventListener('abort', () => clearInterval(this.timer));
  }

  onChunk(heldSample: boolean): void {
    if (!this.timer && !this.watchingRepeat) return;
    const sinceMs = performance.now() - this.sentAt;
    if (!heldSample) {
      if (sinceMs > ANSWER_MS && this.prompts < MOST_PROMPTS) this.promptAt = performance.now();
    } else if (this.timer) this.onFirstSample(sinceMs);
    else if (sinceMs > FIRST_REPEAT_MS) this.history.repeatingStops = this.watchingRepeat = false;
  }

  /** A board that starts to stream by itself, long after our strings, was deaf to them and runs on its defaults. */
  private onFirstSample(sinceMs: number): void {
    clearInterval(this.timer);
    this.timer = undefined;
    const promptMs = (this.sends === 1 ? ANSWER_MS : CHECK_MS) + 4000 / this.settings.sampleRate;
    if (sinceMs <= promptMs || this.history.repeatingStops) return;
    this.send();
    // Taken back once the stream has gone on for a while.
    this.history.repeatingStops = this.watchingRepeat = true;
  }

  private check(): void {
    const now = performance.now();
    const prompted = this.promptAt !== null && now - this.promptAt > ANSWER_MS;
    if (prompted) this.prompts++;
    if (prompted || now - this.sentAt > FIRST_REPEAT_MS + REPEAT_GROWTH_MS * (this.sends - 1)) this.send();
  }

  private send(): void {
    for (const text of this.settings.startup ?? []) this.line.write(text);
    this.sentAt = performance.now();
    this.promptAt = null;
    this.sends++;
  }
}

/** Asks a device that speaks only when asked, and never while it still owes an answer. */
export class Poller {
  private answered: (() => void) | null = null;

  constructor(
    private readonly command: string,
    private readonly line: Line,
  ) {}

  run(sampleRate: number, skip: FrameSink['skip']): Promise<void> {
    let timedOut = false;
    const cause = (): string =>
      timedOut
        ? 'it leaves polls unanswered'
        : 'it does not answer that fast; lower sampleRate, or raise the baud rate';
    const poll = async (): Promise<void> => {
      timedOut = !(await this.ask());
      if (timedOut) skip(1, cause());
    };
    return onSchedule(1000 / sampleRate, this.line.signal, poll, (missed) => skip(missed, cause()));
  }

  onLine(): void {
    this.answered?.();
  }

  private ask(): Promise<boolean> {
    return new Promise((resolve) => {
      const timer = setTimeout(() => resolve(false), POLL_TIMEOUT_MS);
      this.answered = () => {
        clearTimeout(timer);
        resolve(true);
      };
      this.line.write(this.command);
    });
  }
}
