import { groupBy } from '../../common/collections.js';
import { InputError, NotFoundError } from '../../common/errors.js';
import type { AlarmMessage, ChangeMessage, PartMessage, ReadingMessage } from '../../vocabulary/messages.js';
import type { Pause } from '../../vocabulary/pause.js';
import { pages, type MessageFinder } from './csv-export.js';
import type { MessageQuery } from './types.js';

export type ReportFilter = Pick<MessageQuery, 'machine' | 'lot' | 'program' | 'fromMs' | 'toMs'>;

/** From the loss of a machine's sensor to its return; `to` is null if none is recorded. */
export interface Outage {
  machine: string;
  from: string;
  to: string | null;
}

export interface ReportData {
  filter: ReportFilter;
  /** Oldest first, and without their traces. */
  parts: PartMessage[];
  readings: ReadingMessage[];
  outages: Outage[];
  pauses: (Pause & { machine: string })[];
}

/** More would take more memory than a daemon should spend on one request. */
const MOST_PARTS = 100_000;

async function outagesOf(find: MessageFinder, machine: string, fromMs: number, toMs: number): Promise<Outage[]> {
  const query = { type: 'alarm', kind: 'sensor-lost', machine } as const;
  const changes = (await find({ ...query, toMs: fromMs - 1, limit: 1 })) as AlarmMessage[];
  for await (const page of pages(find, { ...query, fromMs, toMs })) changes.push(...(page as AlarmMessage[]));
  const outages: Outage[] = [];
  for (const { active, time, raisedAt } of changes) {
    const open = outages.at(-1)?.to === null ? outages.at(-1) : undefined;
    if (active && !open) outages.push({ machine, from: raisedAt, to: null });
    else if (!active && open) open.to = time;
  }
  return outages;
}

async function pausesOf(
  find: MessageFinder,
  machine: string,
  fromMs: number,
  toMs: number,
): Promise<ReportData['pauses']> {
  // The latest entry about a pause has its true end.
  const bySince = new Map<string, Pause>();
  for await (const page of pages(find, { type: 'change', machine }))
    for (const { pause } of page as ChangeMessage[]) if (pause) bySince.set(pause.since, pause);
  return [...bySince.values()]
    .filter(({ since, until }) => Date.parse(since) <= toMs && Date.parse(until) >= fromMs)
    .map((pause) => ({ ...pause, machine }));
}

/** All that is stored about the parts that fit the filter. */
export async function reportData(
  find: MessageFinder,
  readings: readonly ReadingMessage[],
  filter: ReportFilter,
): Promise<ReportData> {
  if ((filter.lot ?? filter.program ?? filter.fromMs ?? filter.toMs) === undefined)
    throw new InputError('a report needs a lot, a program or a span of time');
  const parts: PartMessage[] = [];
  for await (const page of pages(find, { type: 'part', ...filter, withoutTrace: true })) {
    if (parts.push(...(page as PartMessage[])) > MOST_PARTS)
      throw new InputError(`more than ${MOST_PARTS} parts match; choose a shorter span of time`);
  }
  if (!parts.length) throw new NotFoundError('no stored part matches, so there is nothing to report');
  const outages: Outage[] = [];
  const pauses: ReportData['pauses'] = [];
  for (const [machine, own] of groupBy(parts, (part) => part.machine)) {
    const [fromMs, toMs] = [Date.parse(own[0].start), Date.parse(own[own.length - 1].end)];
    outages.push(...(await outagesOf(find, machine, filter.fromMs ?? fromMs, filter.toMs ?? toMs)));
    pauses.push(...(await pausesOf(find, machine, filter.fromMs ?? fromMs, filter.toMs ?? toMs)));
  }
  const ids = new Set(parts.map(({ id }) => id));
  return { filter, parts, readings: readings.filter(({ part = '' }) => ids.has(part)), outages, pauses };
}
