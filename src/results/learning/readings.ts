import { randomUUID } from 'node:crypto';
import { NotFoundError } from '../../common/errors.js';
import { mean } from '../../common/numbers.js';
import type { Sliced } from '../../models/adaptive/basis.js';
import { forceFactors, isInside, type MeasuredCut } from '../../models/model.js';
import { scoreOf, type Score } from '../../models/score.js';
import type { CutMessage, PartMessage, ReadingMessage, MeasuredRecord } from '../../vocabulary/messages.js';
import type { Surface, Verdict } from '../../vocabulary/parts.js';

export interface Measurement {
  ra: number;
  rz?: number | null;
  note?: string | null;
  origin?: string;
}

/** What was measured: a cut, or a surface of a part. The default is the machine's latest. */
export interface ReadingTarget {
  machine?: string;
  cut?: string;
  part?: string;
  surface?: string;
}

export interface OfPart {
  part: string;
  verdict: Verdict;
  surface: Surface;
}

export interface ModelScore extends Score {
  model: string;
}

interface MeasuredEntry {
  cut: CutMessage;
  /** The estimate for the measured surface: that of the whole cut, or of one surface within the pass. */
  estimate: CutMessage | Surface;
  readings: Map<string, ReadingMessage>;
}

/** What a change at `time` has in place of the reading's own dates. */
const following = (
  reading: ReadingMessage,
  time: string,
): Pick<ReadingMessage, 'time' | 'announcedAt' | 'replaces'> => ({
  time,
  announcedAt: undefined,
  replaces: reading.seq === undefined ? undefined : { time: reading.announcedAt ?? reading.time, seq: reading.seq },
});

/** The surface of this part that a cut made, if any. A feed hold divides a pass into several cuts. */
export function surfaceIn({ id, firstVerdict, surfaces }: PartMessage, cut: CutMessage): OfPart | undefined {
  const surface = surfaces.find((one) =>
    cut.operation === null
      ? one.cut === cut.id
      : one.operation === cut.operation && (one.cut === cut.id || id === cut.partId),
  );
  return surface && { part: id, verdict: firstVerdict, surface };
}

const keyOf = ({ cut, operation }: ReadingMessage): string => JSON.stringify([cut, operation]);

const meanOf = ({ readings }: MeasuredEntry, response: 'ra' | 'rz'): number | undefined => {
  const values = [...readings.values()].flatMap((reading) => reading[response] ?? []);
  return values.length ? mean(values) : undefined;
};

/** The profilometer readings, without deleted ones. Several readings of one surface count as one, at their mean. */
export class Readings {
  private readonly bySurface = new Map<string, MeasuredEntry>();
  private readonly byId = new Map<string, MeasuredEntry>();

  /** Every part's end needs them, and they change far less often. */
  private listed: MeasuredRecord[] | null = null;

  constructor(records: readonly MeasuredRecord[]) {
    for (const { reading, cut } of records) this.keep(cut, reading);
  }

  get all(): ReadingMessage[] {
    return [...this.bySurface.values()].flatMap(({ readings }) => [...readings.values()]);
  }

  get records(): readonly MeasuredRecord[] {
    return (this.listed ??= this.all.map(({ id }) => this.find(id)));
  }

  /** Each model's accuracy, from the estimates that it gave before the readings were known. */
  get scores(): ModelScore[] {
    const models = new Set([...this.bySurface.values()].flatMap(({ estimate }) => estimate.model ?? []));
    return [...models].map((model) => {
      const entries = [...this.bySurface.values()].filter(({ estimate }) => estimate.model === model);
      return {
        model,
        ...scoreOf(entries.map((entry) => ({ predicted: entry.estimate.ra, measured: meanOf(entry, 'ra') ?? NaN }))),
      };
    });
  }

  /**
   * The measured cuts that a model may learn from: those for which it gave an estimate. The others had unreliable
   * forces or conditions.
   */
  *cutsOf(model: string): Sliced<MeasuredCut[]> {
    const cuts: MeasuredCut[] = [];
    for (const entry of this.bySurface.values()) {
      const { conditions, ra } = entry.estimate;
      if (entry.estimate.model !== model || !ra || !conditions) continue;
      const cut = {
        input: { ...conditions, ...forceFactors(entry.estimate) },
        ra: meanOf(entry, 'ra') ?? NaN,
        rz: meanOf(entry, 'rz'),
      };
      if (cuts.push(cut) % 256 === 0) yield;
    }
    return cuts;
  }

  add(cut: CutMessage, { ra, rz = null, note = null, origin }: Measurement, time: string, of?: OfPart): ReadingMessage {
    const { operation, model, ra: predicted } = of?.surface ?? cut;
    const inside = predicted && isInside(predicted, ra);
    const id = `reading-${randomUUID().slice(-12)}`;
    return this.keep(cut, {
      type: 'reading',
      machine: cut.machine,
      time,
      id,
      change: 'added',
      cut: cut.id,
      operation,
      model,
      ra,
      rz,
      note,
      predicted,
      inside,
      ...(origin && { origin }),
      ...of,
    });
  }

  /** Gives a part that is ending the readings that were entered for its cuts meanwhile, and returns them. */
  adopt(part: PartMessage): MeasuredRecord[] {
    return this.records.flatMap(({ reading, cut }) => {
      const of = reading.part ? undefined : surfaceIn(part, cut);
      if (!of) return [];
      this.delete(reading.id, reading.time);
      return { cut, reading: this.keep(cut, { ...reading, ...of, operation: of.surface.operation }) };
    });
  }

  find(id: string): MeasuredRecord {
    const entry = this.byId.get(id);
    const reading = entry?.readings.get(id);
    if (!entry || !reading) throw new NotFoundError(`no reading has the id "${id}"`);
    return { cut: entry.cut, reading };
  }

  correct(id: string, { ra, rz = null, note = null }: Measurement, time: string): ReadingMessage {
    const { cut, reading } = this.find(id);
    return this.keep(cut, {
      ...reading,
      ...following(reading, time),
      change: 'corrected',
      ra,
      rz,
      note,
      inside: reading.predicted && isInside(reading.predicted, ra),
    });
  }

  delete(id: string, time: string): ReadingMessage {
    const { reading } = this.find(id);
    const readings = this.byId.get(id)?.readings;
    readings?.delete(id);
    this.byId.delete(id);
    this.listed = null;
    if (!readings?.size) this.bySurface.delete(keyOf(reading));
    return { ...reading, ...following(reading, time), change: 'deleted' };
  }

  /** Whether any reading of the same surface lies outside the interval that was given for it. */
  hasReadingOutsideInterval(reading: ReadingMessage): boolean {
    return [...(this.bySurface.get(keyOf(reading))?.readings.values() ?? [])].some(({ inside }) => inside === false);
  }

  private keep(cut: CutMessage, reading: ReadingMessage): ReadingMessage {
    const entry = this.bySurface.get(keyOf(reading)) ?? { cut, estimate: reading.surface ?? cut, readings: new Map() };
    entry.readings.set(reading.id, reading);
    this.bySurface.set(keyOf(reading), entry);
    this.byId.set(reading.id, entry);
    this.listed = null;
    return reading;
  }
}
