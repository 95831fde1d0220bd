import { randomUUID } from 'node:crypto';
import { NotFoundError } from '../common/errors.js';
import { mean } from '../common/numbers.js';
import type { Sliced } from '../models/adaptive/basis.js';
import { forceFactors, isInside, type MeasuredCut } from '../models/model.js';
import { scoreOf, type Score } from '../models/score.js';
import type { CutMessage, ReadingMessage, MeasuredRecord } from '../vocabulary/messages.js';

export interface Measurement {
  ra: number;
  rz?: number | null;
  note?: string | null;
}

export interface ModelScore extends Score {
  model: string;
}

interface MeasuredEntry {
  cut: CutMessage;
  readings: Map<string, ReadingMessage>;
}

const meanOf = ({ readings }: MeasuredEntry, response: 'ra' | 'rz'): number | undefined => {
  const values = [...readings.values()].flatMap((reading) => reading[response] ?? []);
  return values.length ? mean(values) : undefined;
};

/** The profilometer readings that stand. Several readings of one cut count as one cut, at their mean. */
export class Readings {
  private readonly byCut = new Map<string, MeasuredEntry>();
  private readonly byId = new Map<string, MeasuredEntry>();

  constructor(records: readonly MeasuredRecord[]) {
    for (const { reading, cut } of records) this.keep(cut, reading);
  }

  get all(): ReadingMessage[] {
    return [...this.byCut.values()].flatMap(({ readings }) => [...readings.values()]);
  }

  /** Always from what was said of each cut before its reading was known. */
  get scores(): ModelScore[] {
    const models = new Set([...this.byCut.values()].flatMap(({ cut }) => cut.model ?? []));
    return [...models].map((model) => {
      const entries = [...this.byCut.values()].filter(({ cut }) => cut.model === model);
      return {
        model,
        ...scoreOf(entries.map((entry) => ({ predicted: entry.cut.ra, measured: meanOf(entry, 'ra') ?? NaN }))),
      };
    });
  }

  /** What a model may learn from: its own cuts, less those whose forces or conditions were too doubtful for an estimate. */
  *cutsOf(model: string): Sliced<MeasuredCut[]> {
    const cuts: MeasuredCut[] = [];
    for (const entry of this.byCut.values()) {
      const { conditions, ra } = entry.cut;
      if (entry.cut.model !== model || !ra || !conditions) continue;
      const cut = {
        input: { ...conditions, ...forceFactors(entry.cut) },
        ra: meanOf(entry, 'ra') ?? NaN,
        rz: meanOf(entry, 'rz'),
      };
      if (cuts.push(cut) % 256 === 0) yield;
    }
    return cuts;
  }

  add(cut: CutMessage, { ra, rz = null, note = null }: Measurement, time: string): ReadingMessage {
    const { machine, operation, model, ra: predicted } = cut;
    const inside = predicted && isInside(predicted, ra);
    const id = `reading-${randomUUID().slice(-12)}`;
    return this.keep(cut, {
      type: 'reading',
      machine,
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
      time,
      change: 'corrected',
      ra,
      rz,
      note,
      inside: cut.ra && isInside(cut.ra, ra),
    });
  }

  delete(id: string, time: string): ReadingMessage {
    const { cut, reading } = this.find(id);
    const readings = this.byId.get(id)?.readings;
    readings?.delete(id);
    this.byId.delete(id);
    if (!readings?.size) this.byCut.delete(cut.id);
    return { ...reading, time, change: 'deleted' };
  }

  /** Whether any reading of this cut lies outside the interval that was given for it. */
  hasOutsider(cut: string): boolean {
    return [...(this.byCut.get(cut)?.readings.values() ?? [])].some(({ inside }) => inside === false);
  }

  private keep(cut: CutMessage, reading: ReadingMessage): ReadingMessage {
    const entry = this.byCut.get(cut.id) ?? { cut, readings: new Map() };
    entry.readings.set(reading.id, reading);
    this.byCut.set(cut.id, entry);
    this.byId.set(reading.id, entry);
    return reading;
  }
}
