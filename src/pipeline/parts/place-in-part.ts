import { concatMap, defer } from 'rxjs';
import type { MachineSettings } from '../stream/settings.js';
import { Fault, orFault, type Stage } from '../stream/stage.js';
import type { LatheStep } from '../stream/track-lathe.js';
import { waitingAfter } from '../stream/waiting-settings.js';
import { PartWatch, type PlacedStep, type SavedParts } from './part-watch.js';
import { RepeatingCuts } from './repeating-cuts.js';
import type { StoredJobs } from './stored-job.js';

function withoutParts(): Pick<PartWatch, 'stepsOf'> {
  const cuts = new RepeatingCuts();
  let waiting: MachineSettings | null = null;
  return {
    stepsOf(step) {
      const { event, lathe, cut, pause } = step;
      if (event.type === 'cut-end' && !pause) cuts.add(event.cut, lathe.cnc?.values.tool);
      const placed = Object.assign(step, { parts: null, cutsRepeat: cuts.found });
      const settings = (waiting = waitingAfter(waiting, event));
      if (!settings || (cut && event.type !== 'cut-end')) return [placed];
      waiting = null;
      return [placed, { ...placed, cut: null, event: { type: 'settings-due', settings } }];
    },
  };
}

/** Adds which pass this is, and where in it. Ends of parts, and passes that are missing or far off, become steps of their own. */
export function placeInPart(
  machine: MachineSettings,
  saved?: SavedParts,
  stored: StoredJobs = () => null,
): Stage<LatheStep, PlacedStep> {
  const { parts } = machine;
  return (steps) =>
    defer(() => {
      const watch = parts ? new PartWatch({ ...machine, parts }, saved, stored) : withoutParts();
      return steps.pipe(concatMap((step) => (step instanceof Fault ? [step] : orFault(() => watch.stepsOf(step)))));
    });
}
