import type { AlarmKind } from '../../../vocabulary/alarm-kinds.js';
import type { PartsLeft, PartsStatus, Verdict } from '../../../vocabulary/parts.js';
import { ALARM_TITLES, inUnit, type Unit } from '../format.js';

/** Each verdict has its own symbol, so that colour is not the only cue. */
export const VERDICT_LOOKS: Record<Verdict, { sign: string; words: string }> = {
  good: { sign: '✓', words: 'Good' },
  measure: { sign: '?', words: 'Measure' },
  suspect: { sign: '✕', words: 'Suspect' },
  incomplete: { sign: '◐', words: 'Incomplete' },
  teaching: { sign: '○', words: 'Teaching' },
};

export const counted = (count: number, thing: string): string => `${count} ${thing}${count === 1 ? '' : 's'}`;

export const partName = ({ number }: { number?: number }): string => (number ? `Part ${number}` : 'Part');

/** A reason for a verdict, in the page's own unit. Parts in databases up to version 3 name the kind of an alarm. */
export const reasonWords = (reason: string, unit: Unit): string =>
  inUnit(reason, unit).replace(/^Alarm: (.+)/, (whole, kind: AlarmKind) => ALARM_TITLES[kind] ?? whole);

export function statusWords({ state, taught, teach, pass, passes }: PartsStatus): string {
  return {
    teaching: `Teaching: ${taught} of ${teach} good parts`,
    waiting: 'Waiting for a part',
    following: pass ? `Pass ${pass} of ${passes}` : 'Between passes',
    lost: 'Place in the part lost',
    'other-job': 'This is another job',
  }[state];
}

export const ADVICE: Partial<Record<PartsStatus['state'], string>> = {
  teaching: 'Make good parts with a good insert. Without a CNC the count stays at 0 until there are enough.',
  lost: 'There is no Ra until the next part begins.',
  'other-job': 'The cuts do not fit what was taught. Choose the job that runs, or teach again.',
};

export function partsLeftWords(left: PartsLeft | null): string {
  if (!left) return 'No forecast of wear';
  if (!left.value) return 'Worn: change the insert';
  const range = left.upper === null ? `at least ${left.lower}` : `${left.lower} to ${left.upper}`;
  return `About ${counted(left.value, 'part')} left (${range})`;
}

export const edgeName = (edge: string): string => (edge === 'tool' ? 'The insert' : `The insert of ${edge}`);
