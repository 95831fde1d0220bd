import { groupBy } from '../../common/collections.js';
import { csvLine, type Cell } from '../../common/csv.js';
import { mean } from '../../common/numbers.js';
import type { CutMessage, PartMessage, ReadingMessage, StoredMessage } from '../../vocabulary/messages.js';
import type { Surface } from '../../vocabulary/parts.js';
import type { MessageQuery } from './types.js';

const PAGE = 500;

export type MessageFinder = (query: MessageQuery) => Promise<StoredMessage[]> | StoredMessage[];
export type CsvFilter = Pick<
  MessageQuery,
  'machine' | 'operation' | 'verdict' | 'program' | 'lot' | 'number' | 'fromMs' | 'toMs'
> & {
  measuredOnly?: boolean;
};

/** Undefined if a flag says that the forces are unreliable, so that `fit` does not learn from them. */
const trusted = <Of extends { flags: string[] }>(of: Of | undefined): Of | undefined =>
  of?.flags.some((flag) => ['saturated', 'zero-unconfirmed', 'no-steady-part'].includes(flag)) ? undefined : of;

const CUT_COLUMNS: Record<string, (cut: CutMessage, reading?: ReadingMessage) => Cell> = {
  cut: (cut) => cut.id,
  machine: (cut) => cut.machine,
  operation: (cut) => cut.operation,
  start: (cut) => cut.start,
  end: (cut) => cut.end,
  speed: (cut) => cut.conditions?.speed,
  feed: (cut) => cut.conditions?.feed,
  depth: (cut) => cut.conditions?.depth,
  nose_radius: (cut) => cut.conditions?.noseRadius,
  rake: (cut) => cut.conditions?.rake,
  fx: (cut) => trusted(cut)?.fx,
  fy: (cut) => trusted(cut)?.fy,
  fz: (cut) => trusted(cut)?.fz,
  temperature: (cut) => cut.temperature,
  ra: (_, reading) => reading?.ra,
  rz: (_, reading) => reading?.rz,
  note: (_, reading) => reading?.note,
  model: (cut) => cut.model,
  predicted_ra: (cut) => cut.ra?.value,
  predicted_ra_lower: (cut) => cut.ra?.lower,
  predicted_ra_upper: (cut) => cut.ra?.upper,
  wear: (cut) => cut.wear,
  chip_volume: (cut) => cut.edge?.chipVolume,
  tool: (cut) => cut.tool,
  program: (cut) => cut.program,
  part: (cut) => cut.part,
  flags: (cut) => cut.flags.join(' '),
  alarms: (cut) => cut.alarms.join(' '),
};

const PART_COLUMNS: Record<
  string,
  (part: PartMessage, surface: Surface | undefined, readings: ReadingMessage[]) => Cell
> = {
  part: (part) => part.id,
  machine: (part) => part.machine,
  program: (part) => part.program,
  start: (part) => part.start,
  end: (part) => part.end,
  verdict: (part) => part.verdict,
  operation: (_, surface) => surface?.operation,
  cut: (_, surface) => surface?.cut,
  speed: (_, surface) => surface?.conditions?.speed,
  feed: (_, surface) => surface?.conditions?.feed,
  depth: (_, surface) => surface?.conditions?.depth,
  nose_radius: (_, surface) => surface?.conditions?.noseRadius,
  rake: (_, surface) => surface?.conditions?.rake,
  fx: (_, surface) => trusted(surface)?.fx,
  fy: (_, surface) => trusted(surface)?.fy,
  fz: (_, surface) => trusted(surface)?.fz,
  ra: (_part, _surface, readings) => meanOf(readings, 'ra'),
  rz: (_part, _surface, readings) => meanOf(readings, 'rz'),
  model: (_, surface) => surface?.model,
  predicted_ra: (_, surface) => surface?.ra?.value,
  predicted_ra_lower: (_, surface) => surface?.ra?.lower,
  predicted_ra_upper: (_, surface) => surface?.ra?.upper,
  chance_over_limit: (_, surface) => surface?.chanceOverLimit,
  wear: (part) => part.wear,
  parts_left: (part) => part.partsLeft?.value,
  flags: (_, surface) => surface?.flags.join(' '),
  alarms: (part) => part.alarms.join(' '),
  reasons: (part) => part.reasons.join(' '),
  number: (part) => part.number,
  lot: (part) => part.lot,
  limit: (_, surface) => surface?.limit,
  highest_ra: (_part, _surface, readings) => (readings.length ? Math.max(...readings.map(({ ra }) => ra)) : undefined),
};

function meanOf(readings: ReadingMessage[], response: 'ra' | 'rz'): number | undefined {
  const values = readings.flatMap((reading) => reading[response] ?? []);
  return values.length ? mean(values) : undefined;
}

export async function* pages(find: MessageFinder, query: Omit<MessageQuery, 'limit'>): AsyncGenerator<StoredMessage[]> {
  for (let after: number | undefined = 0; after !== undefined;) {
    const page: StoredMessage[] = await find({ ...query, after, limit: PAGE });
    yield page;
    after = page.at(PAGE - 1)?.seq;
  }
}

/** A row per reading, and one for each cut that has none, a page at a time. */
export async function* cutsCsv(
  find: MessageFinder,
  readings: readonly ReadingMessage[],
  { machine, operation, measuredOnly, fromMs, toMs }: CsvFilter,
): AsyncGenerator<string> {
  const readingsOf = groupBy(readings, (reading) => reading.cut);
  // One pass can make several surfaces. If `operation` names a surface, its rows can come from cuts of another
  // operation, so the search must not filter by it.
  const amongSurfaces = readings.some(({ surface }) => surface && surface.operation === operation);
  const row = (whole: CutMessage, reading?: ReadingMessage): string => {
    const cut = { ...whole, ...reading?.surface };
    if ((measuredOnly && !reading) || (operation !== undefined && cut.operation !== operation)) return '';
    return csvLine(Object.values(CUT_COLUMNS).map((cell) => cell(cut, reading)));
  };
  yield csvLine(Object.keys(CUT_COLUMNS));
  for await (const cuts of pages(find, {
    type: 'cut',
    machine,
    fromMs,
    toMs,
    operation: amongSurfaces ? undefined : operation,
  })) {
    yield (cuts as CutMessage[])
      .flatMap((cut) => readingsOf.get(cut.id)?.map((reading) => row(cut, reading)) ?? row(cut))
      .join('');
  }
}

/** A row per surface, at the mean of its readings, and one for each part that has no surface. */
export async function* partsCsv(
  find: MessageFinder,
  readings: readonly ReadingMessage[],
  { operation, measuredOnly, ...filter }: CsvFilter,
): AsyncGenerator<string> {
  const readingsOf = groupBy(readings, (reading) => reading.part);
  const row = (part: PartMessage, surface?: Surface): string => {
    const own = readingsOf.get(part.id)?.filter((reading) => reading.surface?.operation === surface?.operation) ?? [];
    if ((measuredOnly && !own.length) || (operation !== undefined && surface?.operation !== operation)) return '';
    return csvLine(Object.values(PART_COLUMNS).map((cell) => cell(part, surface, own)));
  };
  yield csvLine(Object.keys(PART_COLUMNS));
  for await (const parts of pages(find, { type: 'part', ...filter, withoutTrace: true })) {
    yield (parts as PartMessage[])
      .flatMap((part) => (part.surfaces.length ? part.surfaces.map((surface) => row(part, surface)) : row(part)))
      .join('');
  }
}
