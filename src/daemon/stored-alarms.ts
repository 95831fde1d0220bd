import { isoTime } from '../common/numbers.js';
import { DAEMON_KEY, MACHINE_KEY_PREFIX, type Batch } from '../results/store/types.js';
import type { AlarmMessage } from '../vocabulary/messages.js';

/** The state rows that were changed, and the changes of alarms to announce. */
export interface AlarmEdits {
  rows: Batch['states'];
  announcements: AlarmMessage[];
}

const parse = (row: string | undefined): { alarms?: AlarmMessage[]; movedTo?: string } =>
  JSON.parse(row || '{}') as object;
const withAlarms = (row: string, alarms: AlarmMessage[]): string => JSON.stringify({ ...parse(row), alarms });

export const alarmsIn = (row: string | undefined): AlarmMessage[] => parse(row).alarms ?? [];

/** The change is timed after the previous one even if the machine's sample time is ahead of the computer's clock. */
function changed(alarm: AlarmMessage, change: 'raised' | 'cleared'): AlarmMessage {
  const time = isoTime(Math.max(Date.now(), Date.parse(alarm.time) + 1));
  return { ...alarm, change, active: change === 'raised', time };
}

/** The alarm that takes this one's place on a renamed machine. */
export const renamedAlarm = (alarm: AlarmMessage, machine: string): AlarmMessage => ({
  ...alarm,
  machine,
  id: machine + alarm.id.slice(alarm.machine?.length),
});

/**
 * Clears the alarms of removed or renamed machines. Nothing else would, and a stack light would stay red. Those of a
 * renamed one are then raised under its new id.
 */
export function clearRemovedMachines(states: ReadonlyMap<string, string>, machines: readonly string[]): AlarmEdits {
  const edits: AlarmEdits = { rows: [], announcements: [] };
  for (const [key, row] of states) {
    if (!key.startsWith(MACHINE_KEY_PREFIX) || machines.includes(key.slice(MACHINE_KEY_PREFIX.length))) continue;
    const alarms = alarmsIn(row);
    if (alarms.length) edits.rows.push([key, withAlarms(row, [])]);
    const cleared = alarms.filter(({ active }) => active).map((alarm) => changed(alarm, 'cleared'));
    const { movedTo } = parse(row);
    const raised = movedTo ? cleared.map((alarm) => changed(renamedAlarm(alarm, movedTo), 'raised')) : [];
    edits.announcements.push(...cleared, ...raised);
  }
  return edits;
}

/**
 * Merges the running alarms into a stored state that is being loaded. Receivers know the alarms of both, so both sets
 * stay open until cleared. Set `repeat` if the loaded delivery queue is not empty: the running alarms are then raised
 * again, so that they arrive after the older changes in it.
 */
export function mergeAlarms(
  stored: ReadonlyMap<string, string>,
  running: ReadonlyMap<string, string>,
  repeat: boolean,
): AlarmEdits {
  const edits: AlarmEdits = { rows: [], announcements: [] };
  for (const [key, row] of running) {
    const present = key === DAEMON_KEY || key.startsWith(MACHINE_KEY_PREFIX) ? alarmsIn(row) : [];
    if (!present.length) continue;
    let older = alarmsIn(stored.get(key));
    for (const alarm of present) {
      const same = older.find(({ kind, subject }) => kind === alarm.kind && subject === alarm.subject);
      older = older.filter((one) => one !== same);
      const replaced = same?.active && same.id !== alarm.id;
      if (replaced) edits.announcements.push(changed(same, 'cleared'));
      if (alarm.active && same?.id !== alarm.id && (replaced || repeat) && key !== DAEMON_KEY)
        edits.announcements.push(changed(alarm, 'raised'));
    }
    edits.rows.push([key, withAlarms(stored.get(key) ?? row, [...older, ...present])]);
  }
  return edits;
}
