import type { ModbusBus } from './bus.js';

/**
 * After this many polls delayed by other sources, a dedicated connection is tried. A punctual poll subtracts FORGIVEN.
 */
const LATE_POLLS = 8;
const FORGIVEN = 0.1;
/** A dedicated connection that fails after this many reads had an outage. An earlier failure counts as a refusal. */
const READS_TO_TRUST = 100;
const AFTER_REFUSAL_MS = 600_000;

/**
 * Routes one source's reads. They start on the shared connection, since many gateways take only one client. If other
 * sources delay them, a dedicated connection is tried, and given up at the first failure.
 */
export class RequestLane {
  private own: ModbusBus | null = null;
  private ownReads = 0;
  private waited = false;
  private latePolls = 0;
  private refusedAt = -Infinity;

  constructor(
    private readonly shared: ModbusBus,
    private readonly mayBranch: boolean,
  ) {}

  async read(...request: Parameters<ModbusBus['read']>): Promise<Buffer> {
    const { own, shared } = this;
    if (own) {
      const bytes = await own.read(...request).catch(() => null);
      // Closed during the read. Falling back would reopen the shared connection after its release.
      if (this.own !== own) throw new Error('the source has stopped');
      // A gateway that drops its old client for a new one gives no error, only repeated reconnections.
      if (bytes && own.connections === 1) this.ownReads++;
      else {
        if (this.ownReads < READS_TO_TRUST) this.refusedAt = performance.now();
        this.close();
      }
      if (bytes) return bytes;
    }
    this.waited ||= shared.isBusy;
    return shared.read(...request);
  }

  /** `late`: the poll that has just succeeded took longer than its period. */
  polled(late: boolean): void {
    this.latePolls = late && this.waited ? this.latePolls + 1 : Math.max(0, this.latePolls - FORGIVEN);
    this.waited = false;
    if (!this.mayBranch || this.latePolls < LATE_POLLS || performance.now() - this.refusedAt < AFTER_REFUSAL_MS) return;
    this.own ??= this.shared.branch();
    this.ownReads = this.latePolls = 0;
  }

  close(): void {
    void this.own?.close();
    this.own = null;
  }
}
