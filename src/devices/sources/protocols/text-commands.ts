import { onSchedule } from '../link/schedule.js';
import type { FrameSink, Line } from '../types.js';
import type { TextSettings } from './text-keys.js';

const CHECK_MS = 100;
/** Text within this time of a command is its answer. Later text, followed by a pause this long, is a prompt. */
const ANSWER_MS = 300;
const MOST_PROMPTS = 3;
/** The wait before a repeat grows each time, so that a slow command, such as a tare, can finish in the end. */
const FIRST_REPEAT_MS = 3000;
const REPEAT_GROWTH_MS = 500;
const POLL_TIMEOUT_MS = 500;

/** State that is kept across connections. */
export interface StartupHistory {
  /** Repeating the startup strings stopped the stream: they toggle it, or take long. */
  repeatingStops: boolean;
}

/**
 * Repeats the startup strings until samples arrive. A board that restarts when its port opens misses the first ones.
 */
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

  /** Samples that begin long after the last send mean that the board missed it and uses its defaults, so send again. */
  private onFirstSample(sinceMs: number): void {
    clearInterval(this.timer);
    this.timer = undefined;
    const promptMs = (this.sends === 1 ? ANSWER_MS : CHECK_MS) + 4000 / this.settings.sampleRate;
    if (sinceMs <= promptMs || this.history.repeatingStops) return;
    this.send();
    // Assume that this repeat stops the stream. `onChunk` clears the flag if samples keep coming.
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

/** Polls a device that sends only on request. The next poll waits for the answer or a timeout. */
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
