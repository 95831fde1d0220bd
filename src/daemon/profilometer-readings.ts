import { InputError, UnavailableError } from '../common/errors.js';
import { isoTime } from '../common/numbers.js';
import { Learners } from '../results/learning/learners.js';
import {
  Readings,
  type ReadingTarget,
  type Measurement,
  type ModelScore,
  type OfPart,
} from '../results/learning/readings.js';
import type { Batch } from '../results/store/types.js';
import type { CutMessage, PartMessage, ReadingMessage, MeasuredRecord } from '../vocabulary/messages.js';
import { findTarget } from './reading-target.js';
import { allIdsOf, runnerOf } from './renamed-machines.js';
import { Revisions, type RevisionDependencies } from './revisions.js';

interface ReadingDependencies extends RevisionDependencies {
  settled: () => Promise<void>;
}

export interface NewReading {
  cut: CutMessage;
  of?: OfPart;
  measurement: Measurement;
}

/** Changes one reading of this cut, at the given time. */
type Change = [cut: CutMessage, change: (time: string) => ReadingMessage];

export function checkPossible({ ra, rz }: Measurement): void {
  if (rz && rz < ra) throw new InputError(`Rz ${rz} is below Ra ${ra}, which no surface can be: are they swapped?`);
}

/** Stores profilometer readings, scores the model against each, and updates adaptive models and verdicts with them. */
export class ProfilometerReadings {
  readonly learners: Learners;
  readonly revisions: Revisions;
  private readonly readings: Readings;

  constructor(
    records: readonly MeasuredRecord[],
    private readonly dependencies: ReadingDependencies,
  ) {
    this.readings = new Readings(records);
    this.revisions = new Revisions(() => this.readings.records, dependencies);
    this.learners = new Learners(
      (key) => this.readings.cutsOf(key),
      (key, model) => {
        for (const { machine, settings } of dependencies.runners.values()) {
          if ([...machine.settings.operations, ...settings.operations].some(({ modelKey }) => modelKey === key))
            machine.inputs.next({ type: 'model-learned', key, model });
        }
      },
    );
  }

  all(): ReadingMessage[] {
    return this.readings.all;
  }

  recordsOf(machine: string): MeasuredRecord[] {
    const ids = allIdsOf(this.dependencies, machine);
    return this.readings.records.filter(({ reading }) => ids.includes(reading.machine));
  }

  /** The readings and their cuts, as the store holds them. */
  stored(): Batch['messages'] {
    return this.readings.records.flatMap(({ cut, reading }) => [cut, reading]) as Batch['messages'];
  }

  scores(): (ModelScore & { ignored: number })[] {
    return this.readings.scores.map((score) => ({ ...score, ignored: this.learners.slips(score.model) }));
  }

  async add(target: ReadingTarget, measurement: Measurement): Promise<ReadingMessage> {
    checkPossible(measurement);
    const found = await findTarget(target, this.dependencies);
    return (await this.addAll([{ ...found, measurement }]))[0];
  }

  /** They reach the store in one transaction. */
  addAll(all: readonly NewReading[]): Promise<ReadingMessage[]> {
    return this.record(
      all.map(({ cut, of, measurement }) => [cut, (time) => this.readings.add(cut, measurement, time, of)]),
    );
  }

  async correct(id: string, changes: Partial<Measurement>): Promise<ReadingMessage> {
    const { reading, cut } = this.readings.find(id);
    const corrected = { ...reading, ...changes };
    checkPossible(corrected);
    return (await this.record([[cut, (time) => this.readings.correct(id, corrected, time)]]))[0];
  }

  async delete(id: string): Promise<ReadingMessage> {
    return (await this.record([[this.readings.find(id).cut, (time) => this.readings.delete(id, time)]]))[0];
  }

  /** Call before a part is announced. Resolves once the earlier parts have been judged by its readings too. */
  onPartEnd(part: PartMessage): Promise<void> {
    const early = this.readings.adopt(part);
    // Under its own `seq`, each replaces the stored one.
    this.dependencies.writes.batch.messages.push(...(early.map(({ reading }) => reading) as Batch['messages']));
    this.revisions.beforeAnnouncing(part);
    return early.length ? this.revisions.afterChange(...early) : Promise.resolve();
  }

  /** The user can enter the reading again later, which is better than losing it at a restart. */
  private refuseWhileUnsaved(): void {
    const { problem } = this.dependencies.writes.health;
    if (problem) throw new UnavailableError(problem);
  }

  private async record(changes: readonly Change[]): Promise<ReadingMessage[]> {
    const { publish, settled } = this.dependencies;
    this.refuseWhileUnsaved();
    const records = changes.map(([cut, change]): MeasuredRecord => {
      const runner = runnerOf(this.dependencies, cut.machine);
      const reading = change(runner?.machine.time ?? isoTime(Date.now()));
      publish(reading);
      runner?.machine.inputs.next({
        type: 'reading',
        reading,
        outsiderRemains: this.readings.hasReadingOutsideInterval(reading),
      });
      return { reading, cut };
    });
    for (const model of new Set(records.flatMap(({ reading }) => reading.model ?? [])))
      await this.learners.update(model);
    await this.revisions.afterChange(...records.filter(({ reading }) => reading.part));
    await settled();
    return records.map(({ reading }) => reading);
  }
}
