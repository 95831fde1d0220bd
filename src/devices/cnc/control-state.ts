import type { CncValues } from '../../vocabulary/cnc-report.js';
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
/** Non-standard values that home-made adapters send, and the MTConnect value for each. */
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

/** An item's value, normalised to MTConnect's spelling. */
export function standardValueOf(item: Item | undefined): string | undefined {
  const word = item?.value?.trim().toUpperCase().replace(/[ -]+/g, '_');
  return word ? (SYNONYMS.get(word) ?? word) : undefined;
}

export const isExecution = (item: Item): boolean => EXECUTIONS.includes(standardValueOf(item) ?? '');

export const isSwitchedOn = (item: Item | undefined): boolean =>
  /^(ON|TRIGGERED|TRUE|1)$/.test(standardValueOf(item) ?? '');

/**
 * The execution state, corrected for controls that keep reporting ACTIVE during a dry run or a machine lock, or after
 * an emergency stop.
 */
export function stateOf(
  chosen: ChosenItems,
  feedIsMeasured: boolean,
): Pick<CncValues, 'execution' | 'mode' | 'haltedBy'> {
  const [execution, mode] = [standardValueOf(chosen.execution), standardValueOf(chosen.mode)];
  if (isSwitchedOn(chosen.emergencyStop)) return { execution: 'STOPPED', mode, haltedBy: 'an emergency stop' };
  if (execution && execution !== 'ACTIVE') return { execution, mode };
  if (mode === 'FEED_HOLD') return { execution: 'FEED_HOLD', mode };
  // An MDI block has its own feed, so the configured feed times the override would be wrong.
  const isManual = mode === 'MANUAL' || mode === 'EDIT' || (mode === 'MANUAL_DATA_INPUT' && !feedIsMeasured);
  const haltedBy = [
    isSwitchedOn(chosen.machineLock) && 'the machine lock',
    isSwitchedOn(chosen.dryRun) && 'a dry run',
    isManual && `the mode ${mode}`,
  ].find((cause) => cause !== false);
  return haltedBy ? { execution: 'INTERRUPTED', mode, haltedBy } : { execution, mode };
}
