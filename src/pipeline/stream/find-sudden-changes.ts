import { HumSlips } from '../signal/hum-slips.js';
import { SuddenChangeFinder, type SuddenChange } from '../signal/sudden-changes.js';
import type { Step } from './find-cuts.js';
import { breakageWatching, type MachineSettings } from './settings.js';
import { stage, type Stage } from './stage.js';

/** Before a rise is known to be a cut, Fz must be beyond this, in N: more than a turret's weight. */
const SURELY_CUTTING_N = 45;
/** The longest hole in the work that is still the same cut. */
const GAP_SECONDS = 0.15;
const WATCHING = ['on', 'no-spikes'];
const NONE: readonly SuddenChange[] = [];

export interface SignalStep<Event = Step['event']> extends Step<Event> {
  /** The changes in this step's ticks. Under strong hum they are reported 60 ms late. */
  sudden: readonly SuddenChange[];
}

/** Adds the spikes and steps in the force. It starts before a cut is announced, since edges often break on entry. */
export const findSuddenChanges = (machine: MachineSettings): Stage<Step, SignalStep> =>
  stage(() => {
    let finder: SuddenChangeFinder | null = null;
    const slips = new HumSlips();
    let cuttingAt = -Infinity;
    /** The main force is negative when the spindle turns the other way. */
    let reversed = false;
    let found: SuddenChange[] = [];

    return ({ event, cut, window, health, pause }: Step) => {
      if (event.type === 'cut-end') finder = null;
      if (event.type !== 'ticks') return { sudden: NONE };
      // A stuck channel, while the others move, would look like a breakage.
      const stuck = window?.faults?.some(({ kind }) => kind !== 'dead');
      if (stuck || pause || !WATCHING.includes(breakageWatching(machine, health))) {
        finder = null;
        return { sudden: NONE };
      }
      for (const tick of event.ticks) {
        if (!cut && tick.end - cuttingAt > GAP_SECONDS) finder = null;
        if (cut || Math.abs(tick.fz) > SURELY_CUTTING_N) {
          cuttingAt = tick.end;
          if (!finder) reversed = tick.fz < 0;
          finder ??= new SuddenChangeFinder((change) => found.push(change));
        }
        finder?.add(reversed ? { ...tick, fz: -tick.fz, fzLessHighest: tick.fzLessHighest && -tick.fz } : tick);
      }
      const changes = found.length ? found : NONE;
      if (found.length) found = [];
      return { sudden: slips.sift(changes, event.ticks, !!window?.hum) };
    };
  });
