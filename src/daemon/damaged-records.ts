import { z } from 'zod';
import { groupBy } from '../common/collections.js';
import { isoTime } from '../common/numbers.js';
import { fieldsOf, number, problemWith, readStored, shapeOf, text } from '../common/stored.js';
import { AlarmBoard } from '../pipeline/alarms/alarm-board.js';
import { RECORD_DAMAGED } from '../pipeline/alarms/rules/record-damaged.js';
import { verdict } from '../pipeline/messages/message-shapes.js';
import { NO_PROGRESS } from '../pipeline/parts/part-ledger.js';
import { upgraded, type SavedJob } from '../pipeline/parts/stored-job.js';
import type { StoredMachine } from '../pipeline/restart/carry-over.js';
import { JOB_SHAPE } from '../pipeline/restart/job-shape.js';
import { MACHINE_FIELDS } from '../pipeline/restart/machine-shape.js';
import { KNOWN_OUTPUTS } from '../results/outputs/delivery/succession.js';
import type { SignalledPart } from '../results/plc/signal-writer.js';
import {
  DAEMON_KEY,
  MACHINE_KEY_PREFIX,
  OUTPUTS_KEY,
  type DamagedMessage,
  type Loaded,
} from '../results/store/types.js';
import { LOST_SURFACES, STORED_SURFACES, SURFACES_KEY_PREFIX } from './jobs/stored-surfaces.js';
import type { AlarmEdits } from './stored-alarms.js';
import { JOB_KEY_PREFIX, machineKey } from './stored-machines.js';

/** Rows of the `state` table with this prefix hold what was found damaged, as it was found. Nothing reads them. */
const ASIDE_PREFIX = 'damaged:';
const MOST_NAMED = 5;

type MachineRow = StoredMachine & { movedTo?: string; signalledPart?: SignalledPart | null };
const ROW_FIELDS = fieldsOf<MachineRow>()({
  ...MACHINE_FIELDS,
  movedTo: text.optional(),
  signalledPart: shapeOf<SignalledPart>()({ number, verdict }).nullish(),
});
/** What stands in for a lost field, where having none would raise the feed. The hold ends when air is seen. */
const CAUTIOUS: StoredMachine = { controlEnabled: false, heldPercent: 0 };
/** Every release has written these lists. Only a row that the daemon made to hold alarms has none but `alarms`. */
const ALWAYS_WRITTEN = ['operations', 'edges', 'alarms'];
const IN_ALARM_ROWS = ['alarms', 'movedTo', ...Object.keys(CAUTIOUS)];
const anyObject = z.looseObject({});

interface Damage {
  /** Null for a record of the daemon itself. */
  machine: string | null;
  words: string;
  isJob?: boolean;
}

/** A row with all that is sound in it. */
interface Mended extends Damage {
  json: string;
}

function lackingIn(row: Record<string, unknown>): string[] {
  const holdsOnlyAlarms = 'alarms' in row && Object.keys(row).every((field) => IN_ALARM_ROWS.includes(field));
  return holdsOnlyAlarms ? [] : ALWAYS_WRITTEN.filter((field) => !(field in row));
}

/** A machine's row, or the daemon's, which has only alarms. A list loses only its damaged entries. */
function mendedRow(json: string, machine: string | null): Mended | undefined {
  const name = machine === null ? 'the open alarms' : 'its state';
  const { value: row, problem } = readStored(anyObject, json);
  if (!row) return { machine, words: `${name} (${problem})`, json: JSON.stringify(machine === null ? {} : CAUTIOUS) };
  const lacking = machine === null ? [] : lackingIn(row);
  const damaged = Object.entries(ROW_FIELDS).flatMap(([field, shape]) => {
    const [value, problem] = [row[field], problemWith(shape, row[field], [field])];
    if (!problem) return [];
    const sound = Array.isArray(value) ? value.filter((entry) => !problemWith(shape, [entry])) : [];
    row[field] = sound.length ? sound : CAUTIOUS[field as keyof StoredMachine];
    return { field, problem };
  });
  if (lacking.length) {
    damaged.push({ field: lacking[0], problem: `it lacks ${lacking.join(', ')}` });
    Object.assign(row, CAUTIOUS);
  }
  if (!damaged.length) return undefined;
  if (machine !== null) for (const field of ALWAYS_WRITTEN) row[field] ??= [];
  // Without all its alarms' causes, the part in progress would look better than it is.
  if (row.parts && damaged.some(({ field }) => field === 'cutCauses'))
    row.parts = { ...row.parts, progress: NO_PROGRESS };
  const words = `some of ${name} (${damaged.map(({ problem }) => problem).join('; ')})`;
  return { machine, words, json: JSON.stringify(row) };
}

function problemWithJob(json: string): string | undefined {
  const { value, problem } = readStored(anyObject, json);
  try {
    return problem ?? problemWith(JOB_SHAPE, upgraded(value as unknown as SavedJob));
  } catch {
    return 'it is in no known format';
  }
}

function mendedJob(key: string, json: string): Mended | undefined {
  const named = readStored(z.tuple([text, text.nullable()]), key.slice(JOB_KEY_PREFIX.length));
  if (!named.value) return { machine: null, words: `a job whose name is lost (${key})`, json: '' };
  const [[machine, program], problem] = [named.value, problemWithJob(json)];
  const words = `what was taught for ${program === null ? 'the part' : `program ${program}`} (${problem})`;
  return problem ? { machine, words, json: '', isJob: true } : undefined;
}

function mended(key: string, json: string): Mended | undefined {
  if (key === DAEMON_KEY) return mendedRow(json, null);
  if (key.startsWith(MACHINE_KEY_PREFIX)) return mendedRow(json, key.slice(MACHINE_KEY_PREFIX.length));
  if (key.startsWith(JOB_KEY_PREFIX)) return mendedJob(key, json);
  if (key.startsWith(SURFACES_KEY_PREFIX)) {
    const [machine, { problem }] = [key.slice(SURFACES_KEY_PREFIX.length), readStored(STORED_SURFACES, json)];
    return problem ? { machine, words: `its stored surfaces (${problem})`, json: LOST_SURFACES } : undefined;
  }
  const problem = key === OUTPUTS_KEY && readStored(KNOWN_OUTPUTS, json).problem;
  return problem ? { machine: null, words: `the list of outputs (${problem})`, json: '[]' } : undefined;
}

const damageOf = ({ machine, type, id, problem }: DamagedMessage): Damage => ({
  machine,
  words: `the ${type} ${id} (${problem})`,
});

function describe(machine: string | null, found: readonly Damage[]): string {
  const named = found.slice(0, MOST_NAMED).map(({ words }) => words);
  if (found.length > MOST_NAMED) named.push(`${found.length - MOST_NAMED} more`);
  const advice =
    machine === null
      ? 'Restore a backup to get it back.'
      : 'Restore a backup, or check the insert, the limits, feed control and the latest parts. No part is called good until this is acknowledged.';
  const teaching = found.some(({ isJob }) => isJob)
    ? ' The job is being taught again, and would take a worn insert for a new one: fit a new insert and press "Teach again".'
    : '';
  return `Damaged in the database, and left out: ${named.join(', and ')}. The original is kept there.${teaching} ${advice}`;
}

/** A damaged message stays where it is, so a row notes that it has been reported. Returns those that had no such row. */
export function unreported(
  messages: readonly DamagedMessage[],
  states: ReadonlyMap<string, string>,
): { rows: AlarmEdits['rows']; found: Damage[] } {
  const keyOf = ({ seq }: DamagedMessage): string => `${ASIDE_PREFIX}message:${seq}`;
  const news = messages.filter((message) => !states.has(keyOf(message)));
  return { rows: news.map((message) => [keyOf(message), JSON.stringify(message)]), found: news.map(damageOf) };
}

/** For damage that is met while the daemon runs. It concerns the history, and no part to come. */
export const describeHistoryDamage = (found: readonly Damage[]): string => describe(null, found);

/**
 * Checks the `state` table as it is loaded, and gives rows that all have their shape. Each machine that has lost
 * something, here or in `messages`, gets an alarm. `edits` has the mended rows, with those alarms, and the originals.
 */
export function checkStates(
  stored: Iterable<readonly [key: string, json: string]>,
  messages: readonly DamagedMessage[] = [],
): { states: Loaded['states']; edits: AlarmEdits } {
  const states = new Map([...stored].filter(([, json]) => json));
  const { rows, found } = unreported(messages, states);
  const edits: AlarmEdits = { rows, announcements: [] };
  const now = { timeMs: Date.now(), operation: null, cut: null };
  for (const [key, json] of states) {
    const row = mended(key, json);
    if (!row) continue;
    found.push(row);
    rows.push([`${ASIDE_PREFIX}${isoTime(now.timeMs)}:${key}`, json], [key, row.json]);
  }
  for (const [key, json] of rows) states.set(key, json);
  for (const [machine, own] of groupBy(found, ({ machine }) => machine)) {
    const key = machine === null ? DAEMON_KEY : machineKey(machine);
    const row = JSON.parse(states.get(key) ?? '{}') as MachineRow;
    const board = new AlarmBoard(
      machine,
      () => now,
      (alarm) => edits.announcements.push(alarm),
      row.alarms,
    );
    board.clear('output-failing', RECORD_DAMAGED);
    board.raise('output-failing', RECORD_DAMAGED, describe(machine, own));
    rows.push([key, JSON.stringify({ ...row, alarms: board.open })]);
  }
  return { states: [...new Map([...states, ...rows])].filter(([, json]) => json), edits };
}

export type Checked = Loaded & { edits: AlarmEdits };

export const checked = (loaded: Loaded): Checked => ({
  ...loaded,
  ...checkStates(loaded.states, loaded.health.damagedMessages),
});
