import { AlarmBoard } from '../alarms/alarm-board.js';
import type { Output } from '../outputs/output.js';
import type { StoreHealth } from '../store/types.js';
import type { AlarmMessage, Message } from '../vocabulary/messages.js';

const STORE = 'store';
const DAMAGE = 'store-damaged';
const DROPS = 'outbox';
const DROPS_QUIET_MS = 60_000;

/** The alarms about the daemon itself: its outputs and its store. */
export class DaemonAlarms {
  readonly board: AlarmBoard;
  private setAside = 0;
  private overflowed = 0;
  private droppedAt = -Infinity;

  constructor(saved: AlarmMessage[] | undefined, publish: (message: Message) => void) {
    this.board = new AlarmBoard(null, () => ({ timeMs: Date.now(), operation: null, cut: null }), publish, saved);
  }

  onOutput({ id, label }: Output, reason: string | null): void {
    this.set(
      id,
      reason && `${label} is failing: ${reason}. Monitoring goes on. Check that it runs and can be reached.`,
    );
  }

  /** After a start or a reload. */
  keepOnly(outputIds: string[]): void {
    this.board.clearWhere(({ subject }) => ![STORE, DAMAGE, DROPS, ...outputIds].includes(subject ?? ''));
  }

  /** Returns whether a damaged database has just been replaced by an empty one. */
  onStore({ problem, setAside, overflowed }: StoreHealth): boolean {
    this.board.endDueShelving();
    this.set(
      STORE,
      problem && `Nothing is being saved: ${problem}. Monitoring and alarms go on. Check the disk that holds dataDir.`,
    );
    if (overflowed > this.overflowed) this.droppedAt = performance.now();
    this.overflowed = overflowed;
    const overflowing = performance.now() - this.droppedAt < DROPS_QUIET_MS;
    this.set(
      DROPS,
      overflowing
        ? 'The outbox is full, and its oldest estimates are being dropped. Mend the failing output, or raise store.outboxMegabytes.'
        : null,
    );

    const damaged = setAside.length > this.setAside;
    this.setAside = setAside.length;
    const message = `The database was damaged. It is kept as ${setAside.at(-1)}, and an empty one is in use. Restore a backup to get the history back.`;
    // It tells of a moment, so it stays until someone has seen it.
    if (damaged) this.set(DAMAGE, message);
    else this.board.clearWhere(({ subject, acknowledged }) => subject === DAMAGE && acknowledged);
    return damaged;
  }

  private set(subject: string, message: string | null): void {
    if (message) this.board.raise('output-failing', subject, message);
    else this.board.clear('output-failing', subject);
  }
}
