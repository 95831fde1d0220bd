import { Subject } from 'rxjs';
import { withDeadline } from '../../../common/deadline.js';
import { OUTPUTS_KEY, type Loaded } from '../../store/types.js';
import type { EstimateMessage, Message, StoredMessage } from '../../../vocabulary/messages.js';
import type { Output } from '../output.js';
import { OutputChannel, type DeliveryNews, type DeliveryParts } from './channel.js';
import { successions, type KnownOutput } from './succession.js';
import { UndeliveredMessages, type UndeliveredList } from './undelivered.js';

export type { DeliveryNews, UndeliveredMessages, UndeliveredList };

/**
 * Estimates are sent this often. They are written to disk at the next flush, and only if still undelivered. So a crash
 * loses two flushes of them at most, and a healthy output causes no disk writes.
 */
const FLUSH_MS = 400;
/** With nothing to write, the store's health is still checked after this many flushes. */
const IDLE_TURNS = 5;
const GRACE_MS = 2000;

export interface OutputHealth {
  id: string;
  label: string;
  failure: string | null;
  waiting: number;
  dropped: number;
  /** How many of the dropped messages are kept and can be sent again. */
  refused: number;
  /** It has left the configuration, and messages still wait for it. */
  stranded: boolean;
}

/** The one durable queue behind every output. Nothing else in this folder is used from outside it. */
export class DeliveryQueue {
  readonly news$ = new Subject<DeliveryNews>();
  /** What a person can do about refused and stranded messages. */
  readonly undelivered: UndeliveredMessages;
  private readonly channels = new Map<string, OutputChannel>();
  private known: KnownOutput[] = [];
  /** By id, each output as it was before the latest change of the configuration. */
  private former = new Map<string, KnownOutput>();
  private machines: readonly string[] = [];
  /** Outputs that are being removed, and whose counts are not final yet. */
  private readonly leaving = new Map<string, Promise<void>>();
  /** False before the start and after the stop. No output has a channel then, but none counts as stranded. */
  private configured = false;
  private turns = 0;
  private flusher: NodeJS.Timeout | undefined;

  constructor(private readonly parts: DeliveryParts) {
    this.undelivered = new UndeliveredMessages(parts, this.channels, (id) => this.healthOf(id), this.news$);
  }

  get health(): OutputHealth[] {
    const ids = new Set([...this.channels.keys(), ...this.parts.writes.health.waiting.keys()]);
    return [...ids].map((id) => this.healthOf(id)).filter(({ id, stranded }) => stranded || this.channels.has(id));
  }

  /** Loads the queues that an earlier run has left. Call `configure` next. */
  resume({ states }: Loaded): void {
    this.known = JSON.parse(new Map(states).get(OUTPUTS_KEY) ?? '[]') as KnownOutput[];
    for (const channel of this.channels.values()) channel.reopen();
    this.flusher ??= setInterval(() => this.flush(), FLUSH_MS);
  }

  /** Unchanged outputs are left alone, and a queue follows a hook whose address, filters or name were edited. */
  configure(outputs: readonly Output[], machines: readonly string[]): void {
    const { writes, log, nextNumber } = this.parts;
    const now = outputs.map(({ id, label, traits }) => ({ id, label, traits }));
    const pairs = successions(this.known, now);
    const hasHeir = (id: string): boolean => pairs.some(([old]) => old.id === id);
    const isWanted = (id: string): boolean => now.some((output) => output.id === id);
    const { waiting, refused } = writes.health;
    const removed = this.known.filter(
      ({ id }) => !isWanted(id) && !hasHeir(id) && (this.channels.has(id) || waiting.get(id) || refused.get(id)),
    );

    for (const id of new Set([...this.channels.keys(), ...pairs.map(([old]) => old.id)]))
      if (!isWanted(id)) this.remove(id, hasHeir(id) ? 0 : GRACE_MS);
    for (const [old, heir] of pairs) {
      writes.batch.moved.push({ from: old.id, to: heir.id, before: nextNumber() });
      log.info(`${heir.label} (${heir.id}) takes over the queue of ${old.label} (${old.id})`);
    }
    for (const output of outputs)
      this.use(
        output,
        pairs.some(([, heir]) => heir.id === output.id),
      );

    this.former = new Map([
      ...this.known.map((one) => [one.id, one] as const),
      ...pairs.map(([old, heir]) => [heir.id, old] as const),
    ]);
    this.known = [...now, ...removed.map((one) => ({ ...one, removed: true }))];
    this.machines = machines;
    this.configured = true;
    this.saveAgain();
  }

  saveAgain(): void {
    this.parts.writes.batch.states.push([OUTPUTS_KEY, JSON.stringify(this.known)]);
    void this.parts.writes.commit();
  }

  /** Adds the message to the next disk write, for each output. Call the returned function to start its delivery. */
  enqueue(message: StoredMessage & { seq: number }): () => void {
    const releases = [...this.channels].map(([id, channel]) => channel.enqueue(message, this.isOwed(id, message)));
    return () => releases.forEach((release) => release?.());
  }

  addEstimate(message: EstimateMessage): void {
    for (const channel of this.channels.values()) channel.addEstimate(message);
  }

  /** Passes a message to the outputs directly, without queueing or retry. */
  live(message: Message): void {
    for (const { output } of this.channels.values()) output.live?.(message);
  }

  async stop(): Promise<void> {
    clearInterval(this.flusher);
    const stopping = [...this.channels.values()].map((channel) => channel.stop(GRACE_MS));
    this.channels.clear();
    this.configured = false;
    void this.parts.writes.commit();
    await Promise.all(stopping);
  }

  private healthOf(id: string): OutputHealth {
    const { waiting, dropped, refused } = this.parts.writes.health;
    const channel = this.channels.get(id);
    const [left = 0, lost = 0, kept = 0] = [waiting, dropped, refused].map((counts) => counts.get(id));
    const stranded = !channel && left > 0 && !this.leaving.has(id) && this.configured;
    const failure = stranded
      ? 'it is no longer in the configuration, and messages still wait for it'
      : channel?.failure;
    const label = channel?.output.label ?? this.known.find((one) => one.id === id)?.label ?? id;
    return { id, label, failure: failure ?? null, waiting: left, dropped: lost, refused: kept, stranded };
  }

  /** Whether this clears an alarm of a removed machine. A hook that got its alarms gets this, whatever it now filters. */
  private isOwed(id: string, message: StoredMessage): boolean {
    const { type, machine } = message;
    if (type !== 'alarm' || message.change !== 'cleared' || machine === null || this.machines.includes(machine))
      return false;
    return this.former.get(id)?.traits?.machines?.includes(machine) ?? this.former.has(id);
  }

  private use(output: Output, inherits: boolean): void {
    const { id, settings } = output;
    const running = this.channels.get(id);
    if (running && inherits) running.reopen();
    if (running) return running.output.settings === settings ? undefined : running.replace(output);
    const channel = new OutputChannel(output, this.parts, (news) => this.news$.next(news));
    this.channels.set(id, channel);
    const wasAway = this.known.some((one) => one.id === id && one.removed);
    if (inherits || wasAway || this.parts.writes.health.waiting.get(id)) channel.reopen();
    channel.start(
      Promise.resolve(this.leaving.get(id)).then(() => (wasAway ? this.addMissedClearings(channel) : undefined)),
    );
  }

  /** When a removed output is put back, queues the clearing of those alarms in its queue that have ended meanwhile. */
  private async addMissedClearings(channel: OutputChannel): Promise<void> {
    const missed = await withDeadline(
      this.parts.store.call('missedClearings', channel.output.id),
      GRACE_MS,
      'slow',
    ).catch(() => []);
    for (const message of missed) channel.enqueue(message, true);
    channel.reopen();
  }

  private remove(id: string, graceMs: number): void {
    const stopped = this.channels.get(id)?.stop(graceMs) ?? Promise.resolve();
    this.channels.delete(id);
    const counted = stopped.then(() => this.parts.writes.answered());
    this.leaving.set(id, counted);
    void counted.then(() => this.leaving.get(id) === counted && this.leaving.delete(id));
  }

  private flush(): void {
    const { writes } = this.parts;
    for (const channel of this.channels.values()) channel.flush();
    const { enqueued, finished } = writes.batch;
    if (enqueued.length || finished.length || ++this.turns % IDLE_TURNS === 0) void writes.commit();
  }
}
