import { falseAlarmWords, type FalseAlarms } from '../vocabulary/acceptance.js';
import type { PartMessage } from '../vocabulary/messages.js';
import { askDaemon } from './ask-daemon.js';
import { machinePath, type MachineOptions } from './machine-path.js';
import { partText, print, printJson, tableLines } from './output.js';

const queryOf = (name: string, value: string | undefined): string =>
  value === undefined ? '' : `?${name}=${encodeURIComponent(value)}`;

export async function acceptPart(
  name: string,
  options: MachineOptions & { note?: string; undo?: boolean },
): Promise<void> {
  const { machine, note, undo, json } = options;
  const path = `/parts/${encodeURIComponent(name)}/accept${queryOf('machine', machine)}`;
  const part = await askDaemon<PartMessage>(options, undo ? 'DELETE' : 'POST', path, undo ? undefined : { note });
  if (json) printJson(part);
  else print(`part ${part.number ?? part.id}  ${partText(part)}`, ...(part.accepted?.learned ?? []));
}

export async function listFalseAlarms(options: MachineOptions & { program?: string }): Promise<void> {
  const path = `${await machinePath(options)}/false-alarms${queryOf('program', options.program)}`;
  const found = await askDaemon<FalseAlarms>(options, 'GET', path);
  if (options.json) return printJson(found);
  const rows = found.alarms.map(({ kind, raised, calledFalse }) => [kind, String(raised), String(calledFalse)]);
  print(
    falseAlarmWords(found),
    ...(rows.length ? tableLines([['alarm', 'parts', 'called false'], ...rows]) : []),
    ...found.accepted.map(({ part, number, places }) => `Taken in from part ${number ?? part}: ${places.join('; ')}`),
  );
}
