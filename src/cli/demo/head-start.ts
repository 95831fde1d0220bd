import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import { concat, defer, map } from 'rxjs';
import type { Sample } from '../../../simulators/lathe.js';
import type { PartLathe } from '../../../simulators/part-lathe.js';
import type { MachinePlan } from '../../daemon/machine-runner.js';
import type { SourceEvent } from '../../devices/sources/types.js';

/** Large, so that the head start takes few turns among the lathes that are already running. */
const BLOCK = 5000;
/** The other lathes connect first, so that their links do not time out behind this work. */
const CONNECTING_MS = 500;

/** The forces of the lathe's next `parts`, and of the second after them. */
export function makeParts(lathe: PartLathe, parts: number): Sample[] {
  const samples: Sample[] = [];
  while (lathe.seconds < (lathe.truth.at(parts - 1)?.end ?? Infinity) + 1) samples.push(lathe.next());
  return samples;
}

/** A machine whose source begins with these samples, dated as if they had come until now. */
export function withHeadStart(plan: MachinePlan, samples: Sample[]): MachinePlan {
  const periodMs = 1000 / plan.settings.signal.sampleRate;
  async function* past(): AsyncGenerator<SourceEvent> {
    const beganMs = Date.now() - samples.length * periodMs;
    if (samples.length) await sleep(CONNECTING_MS);
    for (let first = 0; first < samples.length; first += BLOCK) {
      const own = samples.slice(first, first + BLOCK);
      const [fx, fy, fz] = [0, 1, 2].map((axis) => Float64Array.from(own, (sample) => sample[axis]));
      const startMs = beganMs + first * periodMs;
      yield { type: 'block', block: { first, startMs, periodMs, fx, fy, fz } };
      await nextTurn();
    }
  }
  const numberedOn = (event: SourceEvent): SourceEvent =>
    event.type === 'block' ? { ...event, block: { ...event.block, first: event.block.first + samples.length } } : event;
  return { ...plan, openSource: (busOf) => concat(defer(past), plan.openSource(busOf).pipe(map(numberedOn))) };
}
