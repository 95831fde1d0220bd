import { setImmediate as nextTurn } from 'node:timers/promises';
import { learnAdaptive, type AdaptiveModel } from '../models/adaptive/adaptive-model.js';
import type { Sliced } from '../models/adaptive/basis.js';
import type { MeasuredCut } from '../models/model.js';

const SLICE_MS = 1;

async function finishPolitely<T>(work: Sliced<T>): Promise<T> {
  for (;;) {
    const until = performance.now() + SLICE_MS;
    do {
      const step = work.next();
      if (step.done) return step.value;
    } while (performance.now() < until);
    await nextTurn();
  }
}

interface Learner {
  start: AdaptiveModel;
  current: AdaptiveModel;
  /** The update that is running, and the one that waits for it; any further change joins that one. */
  running: Promise<void>;
  queued: Promise<void> | null;
}

/** The adaptive models in use. They learn in slices between blocks of samples, so no stream waits for them. */
export class Learners {
  private readonly learners = new Map<string, Learner>();

  constructor(
    private readonly cutsOf: (key: string) => Sliced<MeasuredCut[]>,
    private readonly onLearned: (key: string, model: AdaptiveModel) => void,
  ) {}

  /** The model for this key, caught up with the readings so far. */
  async use(key: string, start: AdaptiveModel): Promise<AdaptiveModel> {
    const learner = this.learners.get(key) ?? { start, current: start, running: Promise.resolve(), queued: null };
    this.learners.set(key, learner);
    learner.start = start;
    await this.update(key);
    return learner.current;
  }

  update(key: string): Promise<void> {
    const learner = this.learners.get(key);
    if (!learner) return Promise.resolve();
    const learn = async (): Promise<void> => {
      learner.queued = null;
      const readings = await finishPolitely(this.cutsOf(key));
      learner.current = await finishPolitely(learnAdaptive(learner.start.name, learner.start.start, readings));
      this.onLearned(key, learner.current);
    };
    return (learner.queued ??= learner.running = learner.running.then(learn, learn));
  }

  slips(key: string): number {
    return this.learners.get(key)?.current.slips.length ?? 0;
  }
}
