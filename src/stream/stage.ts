import { defer, map, type OperatorFunction } from 'rxjs';

/** Flows on in place of a step whose stage threw. One throw inside an operator would end the subscription for good. */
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

/** For a stage that makes several steps of one. */
export function orFault<Out>(work: () => Out[]): (Out | Fault)[] {
  try {
    return work();
  } catch (error) {
    return [new Fault(error)];
  }
}
