import { InputError } from '../common/errors.js';
import type { AlarmMessage } from '../vocabulary/messages.js';
import { askDaemon } from './ask-daemon.js';
import type { MachineOptions } from './machine-path.js';
import { print, printJson, tableLines } from './output.js';
import { searchQuery, type SearchOptions } from './search-query.js';

function stateOf({ active, acknowledged, shelvedUntil }: AlarmMessage): string {
  const states = [
    active ? 'active' : 'over',
    acknowledged && 'acknowledged',
    shelvedUntil && `shelved until ${shelvedUntil}`,
  ];
  return states.filter(Boolean).join(', ');
}

function show(alarms: AlarmMessage[], { json }: MachineOptions, none: string): void {
  if (json) return printJson(alarms);
  if (!alarms.length) return print(none);
  print(...tableLines(alarms.map((one) => [one.id, one.raisedAt, stateOf(one), one.active ? one.message : ''])));
}

async function openAlarms(options: MachineOptions): Promise<AlarmMessage[]> {
  const { machine } = options;
  // A mistyped id must not read as a lathe without alarms.
  if (machine !== undefined) await askDaemon(options, 'GET', `/machines/${encodeURIComponent(machine)}`);
  const all = await askDaemon<AlarmMessage[]>(options, 'GET', '/alarms');
  return all.filter((alarm) => machine === undefined || alarm.machine === machine);
}

export const listAlarms = async (options: MachineOptions): Promise<void> =>
  show(await openAlarms(options), options, 'No alarm is open.');

export async function alarmLog(options: SearchOptions & { kind?: string; change?: string }): Promise<void> {
  const query = searchQuery(options, { kind: options.kind, change: options.change });
  const log = await askDaemon<AlarmMessage[]>(options, 'GET', `/alarms/history?${query}`);
  if (options.json) return printJson(log);
  print(
    ...log.map(
      ({ time, machine, kind, change, message }) => `${time}  ${machine ?? '-'}  ${kind} ${change}  ${message}`,
    ),
  );
}

export async function acknowledge(named: string[], options: MachineOptions & { over?: boolean }): Promise<void> {
  if (!named.length && !options.over) throw new InputError('give the ids of alarms, or --over');
  const open = await openAlarms(options);
  const unknown = named.filter((id) => !open.some((alarm) => alarm.id === id));
  if (unknown.length) throw new InputError(`no open alarm has the id ${unknown.join(', ')}; nothing was acknowledged`);
  const ids = open
    .filter(({ id, active, acknowledged }) => named.includes(id) || (options.over && !active && !acknowledged))
    .map(({ id }) => id);
  const done = ids.length ? await askDaemon<AlarmMessage[]>(options, 'POST', '/alarms/acknowledge', { ids }) : [];
  show(done, options, 'No alarm is over and unacknowledged.');
}

async function change(id: string, options: MachineOptions, leaf: string, body?: object): Promise<void> {
  show(
    [await askDaemon<AlarmMessage>(options, 'POST', `/alarms/${encodeURIComponent(id)}/${leaf}`, body)],
    options,
    '',
  );
}

export const shelve = (id: string, options: MachineOptions & { minutes: number }): Promise<void> =>
  change(id, options, 'shelve', { seconds: 60 * options.minutes });
export const unshelve = (id: string, options: MachineOptions): Promise<void> => change(id, options, 'unshelve');
