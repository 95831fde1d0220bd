import { BUILT_INS } from '../models/catalogue.js';
import type { MachinePlan, MachineRunner } from './machine-runner.js';

/** `adopt` gives a machine new settings as it runs. `wait` restarts it once its running part has ended. */
export type Treatment = 'leave' | 'adopt' | 'wait' | 'restart';

/** A stored surface's model file may have been written anew, which the plan does not show. */
const mayHaveModelFiles = ({ settings }: MachineRunner): boolean =>
  settings.operations.some(({ stored, model }) => stored && !BUILT_INS.some(({ name }) => name === model?.name));

/** What a reload does to a running machine. With `now`, nothing waits for a part or a cut to end. */
export function treatmentOf(runner: MachineRunner, next: MachinePlan, now: boolean): Treatment {
  const { fingerprint, wiring, config } = runner.plan;
  const changed = fingerprint !== next.fingerprint;
  if (now && (changed || runner.hasChangesWaiting)) return 'restart';
  if (wiring === next.wiring) return changed || mayHaveModelFiles(runner) ? 'adopt' : 'leave';
  const sameSource = JSON.stringify(config.source) === JSON.stringify(next.config.source);
  return sameSource && runner.isInPart ? 'wait' : 'restart';
}
