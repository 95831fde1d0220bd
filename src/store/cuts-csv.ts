import { groupBy } from '../common/collections.js';
import { csvLine, type Cell } from '../common/csv.js';
import type { CutMessage, ReadingMessage, StoredMessage } from '../vocabulary/messages.js';
import type { MessageQuery } from './types.js';

const PAGE = 500;

/** Forces that are not the true ones stay out of the columns that `fit` learns from. */
const trusted = (cut: CutMessage): CutMessage | undefined =>
  cut.flags.some((flag) => ['saturated', 'zero-unconfirmed', 'no-steady-part'].includes(flag)) ? undefined : cut;

const COLUMNS: Record<string, (cut: CutMessage, reading?: ReadingMessage) => Cell> = {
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

/** A row per reading, and one for each cut that has none, a page at a time. */
export async function* cutsCsv(
  find: (query: MessageQuery) => Promise<StoredMessage[]> | StoredMessage[],
  readings: readonly ReadingMessage[],
  { machine, operation, measuredOnly }: { machine?: string; operation?: string; measuredOnly?: boolean },
): AsyncGenerator<string> {
  const readingsOf = groupBy(readings, (reading) => reading.cut);
  const row = (cut: CutMessage, reading?: ReadingMessage): string =>
    csvLine(Object.values(COLUMNS).map((cell) => cell(cut, reading)));
  yield csvLine(Object.keys(COLUMNS));
  for (let after: number | undefined = 0; after !== undefined;) {
    const cuts = (await find({ type: 'cut', machine, operation, after, limit: PAGE })) as CutMessage[];
    yield cuts
      .flatMap((cut) => readingsOf.get(cut.id)?.map((reading) => row(cut, reading)) ?? (measuredOnly ? [] : row(cut)))
      .join('');
    after = cuts.at(PAGE - 1)?.seq;
  }
}
