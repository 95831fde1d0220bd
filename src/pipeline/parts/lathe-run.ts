import { NEUTRAL, type LatheState } from '../stream/track-lathe.js';

/**
 * The program's state as the control reports it. `stopped` is a reset or an end on most controls, but also a hold on a
 * PLC with a single running bit.
 */
export type RunState = 'running' | 'paused' | 'stopped' | 'ended' | 'unknown';

const STATES = new Map<string, RunState>([
  ['ACTIVE', 'running'],
  ['STOPPED', 'stopped'],
  ['READY', 'ended'],
  ['PROGRAM_COMPLETED', 'ended'],
]);

export function runStateOf({ cnc }: LatheState): RunState {
  const execution = cnc?.values.execution;
  return execution ? (STATES.get(execution) ?? 'paused') : 'unknown';
}

export const feedShareOf = ({ cnc, applied }: LatheState): number =>
  ((cnc?.values.feedOverride ?? NEUTRAL) / 100) * ((applied.percent ?? NEUTRAL) / 100);

/** The tool's pace relative to the program, from the reported overrides. Feed is per revolution, so both count. */
export const paceOf = (lathe: LatheState): number =>
  feedShareOf(lathe) * ((lathe.cnc?.values.spindleOverride ?? NEUTRAL) / 100);
