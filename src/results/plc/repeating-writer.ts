import { describeError } from '../../common/errors.js';

/** The value is written this often, so that a PLC gets it again after a restart, and sees a heartbeat. */
const REFRESH_MS = 250;

/** Counts from 1 to 32767 and starts again, so that the number fits a PLC's signed integer and is never 0. */
export const wrapped = (count: number): number => ((count - 1) % 32767) + 1;

/** Keeps a PLC at the latest value. On a slow bus, values in between are skipped. */
export class RepeatingWriter<Value> {
  /** Null before the first write, and after one that failed. */
  private written: Value | null = null;
  private refreshDue = false;
  private writing: Promise<void> | null = null;
  private refresher: NodeJS.Timeout | undefined;

  constructor(
    private wanted: Value,
    /** `regular` is true for the writes that come by the clock. */
    private readonly send: (value: Value, regular: boolean) => Promise<void>,
    /** Called with each new value that the PLC has confirmed, and with the reason of each failed write. */
    private readonly report: (outcome: { confirmed: Value } | { failure: string }) => void,
  ) {}

  start(value: Value = this.wanted): void {
    this.wanted = value;
    this.refresher = setInterval(() => this.refresh(), REFRESH_MS);
    this.refresh();
  }

  set(value: Value): void {
    if (value === this.wanted || !this.refresher) return;
    this.wanted = value;
    // A failing PLC is tried again only at the next refresh.
    if (this.written !== null) this.writing ??= this.write();
  }

  /** Leaves the PLC at `last`. */
  async stop(last: Value): Promise<void> {
    clearInterval(this.refresher);
    this.refresher = undefined;
    this.wanted = last;
    await this.writing;
    if (this.written !== last) await this.write();
  }

  private refresh(): void {
    this.refreshDue = true;
    this.writing ??= this.write();
  }

  private async write(): Promise<void> {
    try {
      do {
        const { wanted, refreshDue } = this;
        this.refreshDue = false;
        await this.send(wanted, refreshDue);
        const changed = wanted !== this.written;
        this.written = wanted;
        if (changed) this.report({ confirmed: wanted });
      } while (this.wanted !== this.written);
    } catch (error) {
      this.written = null;
      this.report({ failure: describeError(error) });
    }
    this.writing = null;
  }
}
