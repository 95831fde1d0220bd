import { AlarmBoard } from '../pipeline/alarms/alarm-board.js';
import { RECORD_DAMAGED } from '../pipeline/alarms/rules/record-damaged.js';
import type { DeliveryNews, OutputHealth } from '../results/outputs/delivery/delivery-queue.js';
import { DAEMON_KEY, type Batch, type StoreHealth } from '../results/store/types.js';
import type { AlarmMessage, Message } from '../vocabulary/messages.js';
import { alarmsIn } from './stored-alarms.js';

/** Subjects of the daemon's `output-failing` alarms. For a failing output, the subject is the output's id. */
const STORE = 'store';
const DAMAGE = 'store-damaged';
const VANISHED = 'store-vanished';
const UNSAVED = 'store-lost';
const OVERFLOW = 'outbox';
const DROPPED = ':dropped';
const STRANDED = ':stranded';

const OVERFLOW_QUIET_MS = 60_000;

/** An alarm about lost data has no condition that ends, so it stays active until someone acknowledges it. */
const reportsLoss = ({ subject }: AlarmMessage): boolean =>
  [DAMAGE, RECORD_DAMAGED, VANISHED, UNSAVED].includes(subject ?? '') || Boolean(subject?.endsWith(DROPPED));

/** The alarms about the daemon itself: its outputs and its store. */
export class DaemonAlarms {
  board: AlarmBoard;
  private changed = false;
  private seen = { setAside: 0, rewritten: 0, overflowed: 0, unsaved: 0 };
  private overflowedAt = -Infinity;

  constructor(
    stored: string | undefined,
    private readonly publish: (message: Message) => void,
  ) {
    this.board = this.boardOf(stored);
  }

  /** The open alarms as JSON, for the daemon's row in the `state` table. */
  get state(): string {
    return JSON.stringify({ alarms: this.board.open });
  }

  /** The messages of the active alarms about lost data. /healthz fails while there are any. */
  get losses(): string[] {
    return this.board.open
      .filter((alarm) => alarm.active && (reportsLoss(alarm) || alarm.subject === OVERFLOW))
      .map(({ message }) => message);
  }

  load(stored: string | undefined): void {
    this.board = this.boardOf(stored);
    this.changed = true;
  }

  takeChangedState(): Batch['states'] {
    const { changed } = this;
    this.changed = false;
    return changed ? [[DAEMON_KEY, this.state]] : [];
  }

  onDelivery(news: DeliveryNews): void {
    const { id, label } = news;
    if (news.type === 'failing')
      return this.set(
        id,
        news.reason &&
          `${label} is failing: ${news.reason.replace(/[^.?]$/, '$&.')} Monitoring goes on. Check that it runs and can be reached.`,
      );
    this.set(
      id + DROPPED,
      news.type === 'dropped' &&
        `Messages for ${label} were given up on: ${news.reason}. They are kept: "lathewatch undelivered" shows them, and can send them again.`,
    );
  }

  /**
   * Raises an alarm for each removed output that still has queued messages ("stranded"), and clears the other alarms of
   * removed outputs.
   */
  onOutputs(outputs: OutputHealth[]): void {
    const subjects = [STORE, OVERFLOW, ...outputs.map(({ id, stranded }) => (stranded ? id + STRANDED : id))];
    this.board.clearWhere((alarm) => !reportsLoss(alarm) && !subjects.includes(alarm.subject ?? ''));
    for (const { id, label, waiting } of outputs.filter(({ stranded }) => stranded)) {
      const count = waiting === 1 ? '1 message waits' : `${waiting} messages wait`;
      this.set(
        id + STRANDED,
        `${count} for ${label} (${id}), which is no longer in the configuration. Put it back, or use "lathewatch undelivered" to send them elsewhere or discard them.`,
      );
    }
  }

  /**
   * Updates the alarms about the store, and returns whether a damaged database has just been replaced by an empty one.
   * With `transient`, `problem` neither raises nor clears its alarm.
   */
  onStore(
    { problem, setAside, rewritten, overflowed, unsavedLost, unsavedDropped }: StoreHealth,
    transient = false,
  ): boolean {
    const { seen } = this;
    this.seen = { setAside: setAside.length, rewritten, overflowed, unsaved: unsavedLost + unsavedDropped };
    this.board.endDueShelving();
    this.board.clearWhere((alarm) => reportsLoss(alarm) && alarm.acknowledged);

    const advice = problem?.includes('no permission') ? '' : ' Check the disk that holds dataDir.';
    if (!transient)
      this.set(STORE, problem && `Nothing is being saved: ${problem}. Monitoring and alarms go on.${advice}`);
    if (overflowed > seen.overflowed) this.overflowedAt = performance.now();
    this.set(
      OVERFLOW,
      performance.now() - this.overflowedAt < OVERFLOW_QUIET_MS &&
        'The outbox is full, and its oldest estimates are being dropped. Mend the failing output, or raise store.outboxMegabytes.',
    );
    if (this.seen.unsaved > seen.unsaved)
      this.set(
        UNSAVED,
        'The disk has failed for longer than memory can bridge, and the oldest messages are lost. /healthz counts them.',
      );
    if (rewritten > seen.rewritten)
      this.set(
        VANISHED,
        'The database vanished from dataDir, and was written there anew with nothing lost. Other files, such as recordings, were not. Check whether the folder was deleted, moved or unmounted.',
      );
    const damaged = setAside.length > seen.setAside;
    if (damaged)
      this.set(
        DAMAGE,
        `The database was damaged. It is kept as ${setAside.at(-1)}, and an empty one is in use. Restore a backup to get the history back.`,
      );
    return damaged;
  }

  /** An alarm's message cannot change, so further damage needs a new alarm. */
  onDamagedRecords(message: string): void {
    this.set(RECORD_DAMAGED, null);
    this.set(RECORD_DAMAGED, message);
  }

  private boardOf(stored: string | undefined): AlarmBoard {
    const announce = (alarm: AlarmMessage): void => {
      this.changed = true;
      this.publish(alarm);
    };
    return new AlarmBoard(null, () => ({ timeMs: Date.now(), operation: null, cut: null }), announce, alarmsIn(stored));
  }

  private set(subject: string, message: string | null | false): void {
    if (message) this.board.raise('output-failing', subject, message);
    else this.board.clear('output-failing', subject);
  }
}
