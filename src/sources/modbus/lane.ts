import type { ModbusBus } from './bus.js';

/** Polls that others have made late, before a connection of its own is tried. One in time takes a little off. */
const LATE_POLLS = 8;
const FORGIVEN = 0.1;
/** A connection that has served this many reads was lost to an outage, and not refused. */
const READS_TO_TRUST = 100;
const AFTER_REFUSAL_MS = 600_000;

/**
 * Where one source's reads go. Many gateways take only one client, so they start on the shared connection. Others
 * answer several clients at once, so a source that the shared one holds up tries its own, and returns at any trouble.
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
      // It was closed meanwhile, and nothing may open the shared one behind its owner's back.
      if (this.own !== own) throw new Error('the source has stopped');
      // A gateway that drops its old client for a new one shows only by the reconnections.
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
