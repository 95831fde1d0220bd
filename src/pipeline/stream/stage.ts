import { defer, map, type OperatorFunction } from 'rxjs';

/** Replaces a step whose stage threw, since a throw inside an operator would end the subscription for good. */
export class Fault {
  constructor(readonly error: unknown) {}
}

export type Stage<In, Out> = OperatorFunction<In | Fault, Out | Fault>;

/**
 * An operator with state of its own. `create` makes that state for each subscription, and returns a function that
 * gives what the stage adds to each step.
 */
export function stage<In extends object, Added extends object>(
  create: () => (step: In) => Added,
): Stage<In, In & Added> {
  return (steps) =>
    defer(() => {
      const add = create();
      return steps.pipe(
        map((step) => {
          if (step instanceof Fault) return step;
          try {
            return Object.assign(step, add(step));
          } catch (error) {
            return new Fault(error);
          }
        }),
      );
    });
}

/** Catches a throw as a Fault, for a stage that turns one step into several. */
export function orFault<Out>(work: () => Out[]): (Out | Fault)[] {
  try {
    return work();
  } catch (error) {
    return [new Fault(error)];
  }
}
