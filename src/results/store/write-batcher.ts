import { Subject } from 'rxjs';
import { withDeadline } from '../../common/deadline.js';
import { describeError, UnavailableError } from '../../common/errors.js';
import type { Store } from './store.js';
import { emptyBatch, type Batch, type StoreHealth } from './types.js';

/** Longer than this, and the disk is not waited for: an alarm matters more than its record. */
const PATIENCE_MS = 500;
const HUNG_MS = 10_000;
/** A person who has pressed a button waits this long to hear that it was saved. */
const ACTION_MS = 5000;
/** While the disk hangs, this many entries are held for it; they are in the outputs' own queues as well. */
const MOST_HELD = 20_000;

export const LOADING = 'the stored state is being loaded';

/** Gathers writes into batches, with one on its way to the disk at a time. */
export class WriteBatcher {
  /** Emits after each write. */
  readonly health$ = new Subject<StoreHealth>();
  /** Add to this, then call `commit`. */
  batch: Batch = emptyBatch();
  /** Of the stored past that is in use. */
  private generation: number;
  private readonly stateSources: (() => Batch['states'])[] = [];
  /** Those who wait for the next batch: the patient ones until the store has answered, the others only so long. */
  private next = { patient: [] as (() => void)[], impatient: [] as (() => void)[] };
  private writing = false;
  private wanted = false;
  private stalled = false;
  private readonly lostWhileStalled = { messages: 0, items: 0 };

  constructor(
    private readonly store: Pick<Store, 'call'>,
    private stored: StoreHealth,
  ) {
    this.generation = stored.generation;
  }

  /** Whether the store holds another past than the one in use, which must be loaded before any state is saved. */
  get outdated(): boolean {
    return this.stored.generation !== this.generation;
  }

  get health(): StoreHealth {
    const { stored, lostWhileStalled } = this;
    return {
      ...stored,
      problem: stored.problem ?? (this.outdated ? LOADING : null),
      unsavedLost: stored.unsavedLost + lostWhileStalled.messages,
      unsavedDropped: stored.unsavedDropped + lostWhileStalled.items,
    };
  }

  /** After another past was loaded. States that grew from the one before are dropped. */
  useGeneration(generation: number): void {
    this.generation = generation;
    this.batch.states = [];
  }

  /** `take` gives the states that have changed; it is called at the last moment before each write. */
  saveStatesOf(take: () => Batch['states']): void {
    this.stateSources.push(take);
  }

  /** Resolves when all that was added so far is on disk, or the disk has failed or is too slow. */
  commit(): Promise<void> {
    this.wanted = true;
    if (!this.writing) void this.writeAll();
    if (!this.stalled) return new Promise((resolve) => this.next.impatient.push(resolve));
    this.limitHeld();
    return Promise.resolve();
  }

  /** Resolves when the store has answered for all that was added so far, however long that takes. */
  answered(): Promise<void> {
    void this.commit();
    return new Promise((resolve) => this.next.patient.push(resolve));
  }

  /** Rejects unless all that was added so far is on disk. */
  async saved(): Promise<void> {
    const problem = await withDeadline(this.answered(), ACTION_MS, 'the disk does not answer').then(
      () => this.health.problem,
      describeError,
    );
    if (problem) throw new UnavailableError(problem);
  }

  private limitHeld(): void {
    const { messages, enqueued, dropped } = this.batch;
    this.lostWhileStalled.messages += messages.splice(0, Math.max(0, messages.length - MOST_HELD)).length;
    while (enqueued.length > MOST_HELD) {
      const oldestEstimates = enqueued.findIndex(({ lane }) => lane === 'estimates');
      const [{ output, items }] = enqueued.splice(Math.max(0, oldestEstimates), 1);
      dropped.push([output, items.length]);
      this.lostWhileStalled.items += items.length;
    }
  }

  private async writeAll(): Promise<void> {
    this.writing = true;
    // Whatever else the same block of samples brings about joins this batch.
    await Promise.resolve();
    while (this.wanted) {
      const states = [...this.batch.states, ...this.stateSources.flatMap((take) => take())];
      const batch = { ...this.batch, states, generation: this.generation };
      const { patient, impatient } = this.next;
      [this.batch, this.next, this.wanted] = [emptyBatch(), { patient: [], impatient: [] }, false];
      const release = (...lists: (() => void)[][]): void =>
        lists.flatMap((list) => list.splice(0)).forEach((resolve) => resolve());
      let answered = false;
      const stopWaiting = (): void => {
        if (answered) return;
        this.stalled = true;
        release(impatient, this.next.impatient);
      };
      // When this thread has been busy, the timer runs ahead of an answer that has long been there.
      const impatience = setTimeout(() => setImmediate(stopWaiting), PATIENCE_MS);
      const hung = setTimeout(() => this.report({ ...this.stored, problem: 'the disk does not answer' }), HUNG_MS);
      const health = await this.store
        .call('write', batch)
        .catch((error) => ({ ...this.stored, problem: describeError(error) }));
      answered = true;
      clearTimeout(impatience);
      clearTimeout(hung);
      this.stalled = false;
      release(impatient, patient);
      this.report(health);
    }
    this.writing = false;
  }

  private report(health: StoreHealth): void {
    this.stored = health;
    this.health$.next(this.health);
  }
}
