import { setImmediate as nextTurn } from 'node:timers/promises';
import { isAdaptive, learnAdaptive, type AdaptiveModel } from '../../models/adaptive/adaptive-model.js';
import type { Sliced } from '../../models/adaptive/basis.js';
import type { MeasuredCut } from '../../models/model.js';
import type { MachineSettings } from '../../pipeline/stream/settings.js';

const SLICE_MS = 1;

/** Runs a sliced computation to its end, giving way to the event loop after each millisecond of work. */
async function finishInSlices<T>(work: Sliced<T>): Promise<T> {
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
  /** The latest update. */
  running: Promise<void>;
  /** The same update while it has not begun, so that further changes can share it. */
  queued: Promise<void> | null;
}

/** The adaptive models in use. They learn in short slices, so that learning never delays a machine's samples. */
export class Learners {
  private readonly learners = new Map<string, Learner>();

  constructor(
    private readonly cutsOf: (key: string) => Sliced<MeasuredCut[]>,
    private readonly onLearned: (key: string, model: AdaptiveModel) => void,
  ) {}

  /** Registers a model under `key`, and returns it updated with the readings so far. */
  async use(key: string, start: AdaptiveModel): Promise<AdaptiveModel> {
    const learner = this.learners.get(key) ?? { start, current: start, running: Promise.resolve(), queued: null };
    this.learners.set(key, learner);
    learner.start = start;
    await this.update(key);
    return learner.current;
  }

  /** Registers the adaptive models of these settings that are new, or start from another model than before. */
  async useAll({ operations }: MachineSettings): Promise<void> {
    for (const { model, modelKey } of operations)
      if (model && modelKey && isAdaptive(model) && this.learners.get(modelKey)?.start !== model)
        await this.use(modelKey, model);
  }

  /** The settings, with what their models have learned so far. */
  learned(settings: MachineSettings): MachineSettings {
    const operations = settings.operations.map((one) => {
      const learner = one.modelKey === null ? undefined : this.learners.get(one.modelKey);
      return learner ? { ...one, model: learner.current } : one;
    });
    return { ...settings, operations };
  }

  update(key: string): Promise<void> {
    const learner = this.learners.get(key);
    if (!learner) return Promise.resolve();
    const learn = async (): Promise<void> => {
      learner.queued = null;
      const readings = await finishInSlices(this.cutsOf(key));
      learner.current = await finishInSlices(learnAdaptive(learner.start.name, learner.start.start, readings));
      this.onLearned(key, learner.current);
    };
    return (learner.queued ??= learner.running = learner.running.then(learn, learn));
  }

  /** How many of this model's readings are ignored as likely typing errors. */
  slips(key: string): number {
    return this.learners.get(key)?.current.slips.length ?? 0;
  }
}
