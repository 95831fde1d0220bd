import { describeError, NotFoundError } from '../common/errors.js';
import type { Log } from '../common/log.js';
import { isOverLimit, ReadingEvidence } from '../results/learning/revise-verdict.js';
import { isAdaptive } from '../models/adaptive/adaptive-model.js';
import type { Store } from '../results/store/store.js';
import type { MessageQuery } from '../results/store/types.js';
import type { WriteBatcher } from '../results/store/write-batcher.js';
import type { AlarmKind } from '../vocabulary/alarm-kinds.js';
import { surfaceName } from '../vocabulary/jobs.js';
import type { MeasuredRecord, Message, PartMessage, ReadingMessage } from '../vocabulary/messages.js';
import type { Judgement } from '../vocabulary/parts.js';
import { doubtAfter, type Outcome } from './parts-in-doubt.js';
import { allIdsOf, runnerOf, type Machines } from './renamed-machines.js';

/** Parts are judged again this many at a time, so that samples never wait long. */
const PAGE = 50;

export interface RevisionDependencies extends Machines {
  store: Store;
  writes: WriteBatcher;
  publish: (message: Message) => void;
}

type AlarmsByPart = Map<string | undefined, readonly AlarmKind[]>;

const causeOf = ({ change, ra, operation }: ReadingMessage, ofThisPart: boolean): string =>
  `A reading of ${operation ?? 'a cut'} on ${ofThisPart ? 'this' : 'another'} part was ${change}: Ra ${ra} um`;

export const failedRevision = (log: Log) => (error: unknown) =>
  log.error(`verdicts cannot be checked against the readings: ${describeError(error)}`);

/** Keeps the verdicts of stored parts in step with the readings. */
export class Revisions {
  private latest: Promise<unknown> = Promise.resolve();
  /** By machine. It is gathered once in a turn, since an import revises for hundreds of readings. */
  private readonly evidence = new Map<string, ReadingEvidence>();
  private readonly outcomes = new Map<string, Outcome>();

  constructor(
    private readonly records: () => readonly MeasuredRecord[],
    private readonly dependencies: RevisionDependencies,
  ) {}

  /** After readings of parts were added, corrected or deleted, and the models have learned from that. */
  afterChange(...changes: MeasuredRecord[]): Promise<void> {
    return this.inTurn(async () => {
      // Their own parts and the highest readings come first, so that each revision names the reading that caused it.
      changes.sort((a, b) => b.reading.ra - a.reading.ra);
      for (const changed of changes) await this.reviseOwnPart(changed);
      for (const changed of changes) await this.reviseAround(changed);
    });
  }

  /** Gives a part that is ending the verdict that the readings so far allow, before anyone hears of it. */
  beforeAnnouncing(part: PartMessage): void {
    const records = this.recordsOf(part.machine);
    if (!records.some((record) => isOverLimit(record) || record.reading.part === part.id)) return;
    const { verdict, reasons } = this.evidenceOf(part.machine, records, new Map()).judge(part, null);
    Object.assign(part, { verdict, firstVerdict: verdict, reasons });
  }

  /** A reading over its limit may have been stored just before a crash, or by a release that revised nothing. */
  catchUp(): Promise<void> {
    return this.inTurn(async () => {
      for (const record of this.records().filter(isOverLimit)) await this.reviseOwnPart(record);
    });
  }

  /** Stores a part as `change` returns it, with the verdict that follows. Null leaves the part alone. */
  amend(
    id: string,
    change: (part: PartMessage, judge: (part: PartMessage) => Judgement) => { part: PartMessage; cause: string } | null,
  ): Promise<PartMessage> {
    return this.inTurn(async () => {
      const stored = (await this.find({ id, limit: 1 })).at(0);
      if (!stored) throw new NotFoundError(`no part has the id "${id}"`);
      const evidence = await this.judgeFor(stored.machine);
      // Any of its estimates may have changed while it was suspect.
      const judge = (part: PartMessage): Judgement =>
        part.surfaces
          .map((one) => evidence.judge(part, evidence.keyOf(one)))
          .find(({ verdict }) => verdict !== 'good') ?? evidence.judge(part, null);
      const changed = change(stored, judge);
      return changed ? this.revise(changed.part, judge(changed.part), changed.cause) : stored;
    });
  }

  private inTurn<T>(work: () => Promise<T>): Promise<T> {
    const done = this.latest.then(work).finally(() => {
      this.evidence.clear();
      this.outcomes.clear();
    });
    this.latest = done.catch(() => {});
    return done;
  }

  private async find(query: Omit<MessageQuery, 'type'>): Promise<PartMessage[]> {
    const { writes, store } = this.dependencies;
    await writes.commit();
    return (await store.call('messages', { type: 'part', ...query })) as PartMessage[];
  }

  private recordsOf(machine: string): MeasuredRecord[] {
    const ids = allIdsOf(this.dependencies, machine);
    return this.records().filter(({ reading }) => ids.includes(reading.machine));
  }

  private evidenceOf(machine: string, records: readonly MeasuredRecord[], alarms: AlarmsByPart): ReadingEvidence {
    const { operations = [], wear } = runnerOf(this.dependencies, machine)?.machine.snapshot ?? {};
    return new ReadingEvidence(records, { operations, wear: wear?.saved.readings ?? [], alarms });
  }

  /** How to judge a machine's stored parts, from all that is known now. */
  private async judgeFor(machine: string): Promise<ReadingEvidence> {
    const known = this.evidence.get(machine);
    if (known) return known;
    const records = this.recordsOf(machine);
    const alarms: AlarmsByPart = new Map();
    for (const { reading } of records.filter(isOverLimit)) {
      const part = (await this.find({ id: reading.part, limit: 1 })).at(0);
      // An alarm that was called false does not explain a rough surface.
      if (part && !part.accepted) alarms.set(reading.part, part.alarms);
    }
    const evidence = this.evidenceOf(machine, records, alarms);
    this.evidence.set(machine, evidence);
    return evidence;
  }

  private async reviseOwnPart({ reading }: MeasuredRecord): Promise<void> {
    const part = (await this.find({ id: reading.part, limit: 1 })).at(0);
    if (!part) return;
    const evidence = await this.judgeFor(part.machine);
    this.judge(part, evidence, evidence.keyOfReading(reading), reading);
  }

  private async reviseAround(changed: MeasuredRecord): Promise<void> {
    const { reading } = changed;
    const own = (await this.judgeFor(reading.machine)).keyOfReading(reading);
    await this.reviseOthers(changed, reading.machine, own);
    if (reading.change === 'added') return;
    // Other surfaces that learn from the same readings were passed on this one too.
    for (const [machine, runner] of this.dependencies.runners)
      for (const { key, model, modelKey } of runner.machine.snapshot.operations) {
        const shares = modelKey === reading.model && model && isAdaptive(model);
        if (shares && (machine !== reading.machine || key !== own)) await this.reviseOthers(changed, machine, key);
      }
  }

  /** Judges the parts between the good measurements around this one again, and names those in doubt in one alarm. */
  private async reviseOthers({ reading, cut }: MeasuredRecord, machine: string, key: string | null): Promise<void> {
    const evidence = await this.judgeFor(machine);
    const { after: first, before } = evidence.bounds(key, cut.seq ?? 0);
    const hasIt = ({ surfaces }: PartMessage): boolean => surfaces.some((one) => evidence.keyOf(one) === key);
    const judged = new Map<number, Outcome>();
    for (const id of allIdsOf(this.dependencies, machine))
      for (let after: number | undefined = first; after !== undefined;) {
        const page: PartMessage[] = await this.find({ machine: id, after, before, limit: PAGE });
        for (const part of page.filter(hasIt)) judged.set(part.number ?? 0, this.judge(part, evidence, key, reading));
        after = page.at(PAGE - 1)?.seq;
      }
    const running = runnerOf(this.dependencies, machine)?.machine;
    const { alarms = [], waitingAlarms = [] } = running?.snapshot ?? {};
    const doubt = doubtAfter([...waitingAlarms, ...alarms], key && surfaceName(key), reading, judged);
    if (doubt) running?.inputs.next(doubt);
  }

  /** Each part is judged once in a turn for each surface whose readings have changed. */
  private judge(part: PartMessage, evidence: ReadingEvidence, key: string | null, reading: ReadingMessage): Outcome {
    const pair = JSON.stringify([part.id, key]);
    const known = this.outcomes.get(pair);
    if (known) return { ...known, isNews: false };
    const now = evidence.judge(part, key);
    if (now.verdict !== part.verdict || JSON.stringify(now.reasons) !== JSON.stringify(part.reasons))
      this.revise(part, now, causeOf(reading, part.id === reading.part));
    const outcome = { inDoubt: now.contained, isNews: now.contained && part.verdict === 'good' };
    this.outcomes.set(pair, outcome);
    return outcome;
  }

  private revise(part: PartMessage, { verdict, reasons }: Judgement, cause: string): PartMessage {
    const { writes, publish } = this.dependencies;
    const machine = runnerOf(this.dependencies, part.machine)?.machine;
    const time = machine?.time ?? new Date().toISOString();
    const { seq = 0, revisions = [], firstReasons = part.reasons } = part;
    const changes = verdict !== part.verdict;
    const revised = {
      ...part,
      seq,
      verdict,
      reasons,
      firstReasons,
      revisions: changes ? [...revisions, { time, verdict, reasons, cause }] : revisions,
    };
    // Under its own `seq`, the part replaces the stored one.
    writes.batch.messages.push(revised);
    void writes.commit();
    if (changes)
      publish({ ...revised, type: 'part-revised', time, original: { seq, time: part.announcedAt ?? part.time } });
    const isLast = machine?.snapshot.lastPart?.id === part.id;
    if (isLast) machine.inputs.next({ type: 'last-part-revised', part: revised });
    return revised;
  }
}
