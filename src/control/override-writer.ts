import { describeError } from '../common/errors.js';
import type { OverrideRegister } from '../config/machine-schema.js';
import type { ModbusBus } from '../sources/modbus/bus.js';
import { NEUTRAL } from '../stream/track-lathe.js';

/** The value is written again this often, with the heartbeat, so that a PLC that has restarted gets it back. */
const REFRESH_MS = 250;

/** Keeps a PLC register at the latest override. Values that a slow bus could not take in time are passed over. */
export class OverrideWriter {
  private wanted = NEUTRAL;
  private written: number | null = null;
  private heartbeat = 0;
  private refreshDue = true;
  private failing = false;
  private writing: Promise<void> | null = null;
  private refresher: NodeJS.Timeout | undefined;

  constructor(
    private readonly register: OverrideRegister,
    private readonly bus: ModbusBus,
    /** Told of each value that the PLC has taken, or of why it has not. */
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
    if (!this.failing) this.writing ??= this.write();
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
        // The heartbeat follows the value, so it only ever vouches for one that has arrived.
        if (refreshDue && register.heartbeatAddress !== undefined) {
          this.heartbeat = (this.heartbeat % 32767) + 1;
          await bus.write(register, register.heartbeatAddress, this.heartbeat, register.function);
        }
        const changed = wanted !== this.written;
        [this.written, this.failing] = [wanted, false];
        if (changed) this.report({ percent: wanted });
      } while (this.wanted !== this.written);
    } catch (error) {
      [this.written, this.failing] = [null, true];
      this.report({ failure: describeError(error) });
    }
    this.writing = null;
  }
}
