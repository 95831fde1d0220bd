import type { CncValues } from '../vocabulary/cnc-report.js';
import type { ChosenItems, Item } from './item.js';

const EXECUTIONS = [
  'READY',
  'ACTIVE',
  'INTERRUPTED',
  'FEED_HOLD',
  'STOPPED',
  'OPTIONAL_STOP',
  'PROGRAM_STOPPED',
  'PROGRAM_COMPLETED',
  'PROGRAM_OPTIONAL_STOP',
  'WAIT',
];
/** What home-made adapters say in place of the standard's words. */
const SYNONYMS = new Map([
  ['RUNNING', 'ACTIVE'],
  ['EXECUTING', 'ACTIVE'],
  ['IDLE', 'READY'],
  ['PAUSED', 'INTERRUPTED'],
  ['FEEDHOLD', 'FEED_HOLD'],
  ['HOLD', 'FEED_HOLD'],
  ['STOP', 'STOPPED'],
  ['AUTO', 'AUTOMATIC'],
  ['MEM', 'AUTOMATIC'],
  ['MDI', 'MANUAL_DATA_INPUT'],
  ['JOG', 'MANUAL'],
]);

/** An event's value as the standard spells it. */
export function wordOf(item: Item | undefined): string | undefined {
  const word = item?.value?.trim().toUpperCase().replace(/[ -]+/g, '_');
  return word ? (SYNONYMS.get(word) ?? word) : undefined;
}

export const isExecution = (item: Item): boolean => EXECUTIONS.includes(wordOf(item) ?? '');

export const isSwitchedOn = (item: Item | undefined): boolean => /^(ON|TRIGGERED|TRUE|1)$/.test(wordOf(item) ?? '');

/** Controls go on calling a program ACTIVE while it runs dry or locked, and some after an emergency stop. */
export function stateOf(
  chosen: ChosenItems,
  feedIsMeasured: boolean,
): Pick<CncValues, 'execution' | 'mode' | 'haltedBy'> {
  const [execution, mode] = [wordOf(chosen.execution), wordOf(chosen.mode)];
  if (isSwitchedOn(chosen.emergencyStop)) return { execution: 'STOPPED', mode, haltedBy: 'an emergency stop' };
  if (execution && execution !== 'ACTIVE') return { execution, mode };
  if (mode === 'FEED_HOLD') return { execution: 'FEED_HOLD', mode };
  // A block that is typed in has a feed of its own, so the programmed one times the knob is not it.
  const byHand = mode === 'MANUAL' || mode === 'EDIT' || (mode === 'MANUAL_DATA_INPUT' && !feedIsMeasured);
  const haltedBy = [
    isSwitchedOn(chosen.machineLock) && 'the machine lock',
    isSwitchedOn(chosen.dryRun) && 'a dry run',
    byHand && `the mode ${mode}`,
  ].find((cause) => cause !== false);
  return haltedBy ? { execution: 'INTERRUPTED', mode, haltedBy } : { execution, mode };
}
