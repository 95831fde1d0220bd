import { Observable, Subject, type OperatorFunction, type Subscription } from 'rxjs';
import type { Snapshot } from '../messages/machine-state.js';
import type { PlacedStep } from '../parts/part-watch.js';
import { carryOver } from '../restart/carry-over.js';
import { savedOf, type SavedMachine } from '../restart/saved-machine.js';
import type { MachineSettings } from '../stream/settings.js';
import { Fault } from '../stream/stage.js';
import type { MachineOutput } from './to-messages.js';

export type Judging = (
  machine: MachineSettings,
  saved: Partial<SavedMachine>,
) => OperatorFunction<PlacedStep | Fault, MachineOutput>;

/**
 * Runs the stages that judge. When new settings are due, it starts them again from what they would have stored, as a
 * restart does. The stages before them go on, and so keep the zero and the place in the part.
 */
export const restartJudging =
  (judging: Judging, machine: MachineSettings, saved: Partial<SavedMachine>): ReturnType<Judging> =>
  (steps) =>
    new Observable<MachineOutput>((subscriber) => {
      let [input, inForce] = [new Subject<PlacedStep | Fault>(), machine];
      let latest: Snapshot | null = null;
      let adopted: MachineOutput['adopted'];
      const start = (state: Partial<SavedMachine>): Subscription =>
        input.pipe(judging(inForce, state)).subscribe((output) => {
          latest = output.snapshot ?? latest;
          const news = adopted;
          adopted = undefined;
          subscriber.next(news ? { ...output, adopted: news } : output);
        });
      let running = start(saved);

      function restart(step: PlacedStep, settings: MachineSettings): void {
        const state = { ...(latest ? savedOf(latest) : saved), modelDigests: inForce.modelDigests };
        const carried = carryOver(state, settings);
        running.unsubscribe();
        [input, inForce, adopted] = [new Subject(), settings, { settings, notes: carried.notes }];
        running = start(carried.saved);
        // A control reports only changes, so its last report is repeated.
        for (const event of [{ type: 'begin' } as const, step.lathe.cnc, { type: 'started' } as const])
          if (event) input.next({ ...step, event });
      }

      return steps.subscribe({
        next(step) {
          if (step instanceof Fault || step.event.type !== 'settings-due') input.next(step);
          else restart(step, step.event.settings);
        },
        error: (error: unknown) => subscriber.error(error),
        complete: () => subscriber.complete(),
      });
    });
