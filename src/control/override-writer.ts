import { describeError } from '../common/errors.js';
import type { OverrideRegister } from '../config/machine-schema.js';
import type { ModbusBus } from '../sources/modbus/bus.js';
import { NEUTRAL } from '../stream/track-lathe.js';

/** The override and the heartbeat are written this often, so that a PLC gets the value again after a restart. */
const REFRESH_MS = 250;

/** Keeps a PLC register at the latest override. On a slow bus, values in between are skipped. */
export class OverrideWriter {
  private wanted = NEUTRAL;
  /** Null before the first write, and after one that failed. */
  private written: number | null = null;
  private heartbeat = 0;
  private refreshDue = false;
  private writing: Promise<void> | null = null;
  private refresher: NodeJS.Timeout | undefined;

  constructor(
    private readonly register: OverrideRegister,
    private readonly bus: ModbusBus,
    /** Called with each new value that the PLC has confirmed, and with the reason of each failed write. */
    private readonly report: (outcome: { percent: number } | { failure: string }) => void,
  ) {}

  start(percent = NEUTRAL): void {
    this.wanted = percent;
    this.refresher = setInterval(() => this.refresh(), REFRESH_MS);
    this.refresh();
  }

  set(percent: number): void {
    if (percent === this.wanted || !this.refresher) return;
    this.wanted = percent;
    // A failing PLC is tried again only at the next refresh.
    if (this.written !== null) this.writing ??= this.write();
  }

  /** Leaves the register at 100%. */
  async stop(): Promise<void> {
    clearInterval(this.refresher);
    this.refresher = undefined;
    this.wanted = NEUTRAL;
    await this.writing;
    if (this.written !== NEUTRAL) await this.write();
  }

  private refresh(): void {
    this.refreshDue = true;
    this.writing ??= this.write();
  }

  private async write(): Promise<void> {
    const { register, bus } = this;
    try {
      do {
        const { wanted, refreshDue } = this;
        this.refreshDue = false;
        await bus.write(register, register.address, wanted, register.function);
        // The heartbeat is written second, so that it stops when the override cannot be written.
        if (refreshDue && register.heartbeatAddress !== undefined) {
          this.heartbeat = (this.heartbeat % 32767) + 1;
          await bus.write(register, register.heartbeatAddress, this.heartbeat, register.function);
        }
        const changed = wanted !== this.written;
        this.written = wanted;
        if (changed) this.report({ percent: wanted });
      } while (this.wanted !== this.written);
    } catch (error) {
      this.written = null;
      this.report({ failure: describeError(error) });
    }
    this.writing = null;
  }
}
