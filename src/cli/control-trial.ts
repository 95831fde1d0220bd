import { Subject } from 'rxjs';
import { Lathe } from '../../simulators/lathe.js';
import { mean } from '../common/numbers.js';
import { forceForRa } from '../pipeline/feed/targets.js';
import { messagesOf, singleOperation } from '../pipeline/machine/offline.js';
import { machinePipeline } from '../pipeline/machine/pipeline.js';
import type { Model } from '../models/model.js';
import type { MachineInput } from '../pipeline/stream/inputs.js';

export const TRIAL = { sampleRate: 100, airSeconds: 1, cutSeconds: 15, settledAt: 3, stepAt: 10, stepFactor: 1.25 };

export type Law = 'none' | 'paper' | 'smooth';

export interface TrialResult {
  law: Law;
  targetRa: number;
  targetForce: number;
  /** The true force between settling and the step in depth, and the Ra that the force model gives for it. */
  meanForce: number;
  ra: number;
  raErrorPercent: number;
  /** The largest error of the true force in the half second that begins one second after the step. */
  errorAfterStepPercent: number;
  /** All changes of the override, added up, per second of cutting. */
  movementPerSecond: number;
  alarms: string[];
  course: { seconds: number; force: number; override: number }[];
}

/** One cut of the paper's plant, with 10% force noise and a step in depth, through the daemon's own pipeline. */
export function runTrial(model: Model, law: Law, targetRa: number, feed: number, seed: number): TrialResult {
  const { sampleRate, airSeconds, cutSeconds, settledAt, stepAt, stepFactor } = TRIAL;
  const plant = { material: 'ck45', feed, depth: 1, rpm: 610, forceNoise: 0.1, runout: 0 } as const;
  const lathe = new Lathe({
    ...plant,
    seed,
    sampleRate,
    airSeconds,
    cutSeconds,
    plan: () => ({ depthStep: { at: stepAt, factor: stepFactor } }),
  });
  const targetForce = forceForRa(model, targetRa, {});
  const control =
    law === 'none'
      ? undefined
      : { mode: 'force' as const, law, targetForce, minForce: 100, holdSeconds: 0.3, driveLagSeconds: 0.13 };
  const settings = singleOperation(
    { sampleRate, model, conditions: { speed: 100, feed, depth: 1, noseRadius: 0.8 } },
    control,
  );

  const inputs = new Subject<MachineInput>();
  const alarms: string[] = [];
  let override = 100;
  machinePipeline(inputs, settings).subscribe((output) => {
    override = output.override;
    for (const message of messagesOf(output))
      if (message.type === 'alarm' && message.change === 'raised') alarms.push(message.kind);
  });

  const course: TrialResult['course'] = [];
  let movement = 0;
  for (let first = 0; first < (airSeconds + cutSeconds) * sampleRate; first++) {
    const [fx, fy, fz] = lathe.next().map((value) => Float64Array.of(value));
    inputs.next({
      type: 'block',
      block: { first, startMs: (1000 * first) / sampleRate, periodMs: 1000 / sampleRate, fx, fy, fz },
    });
    course.push({ seconds: first / sampleRate - airSeconds, force: lathe.trueForce, override });
    if (override === lathe.override) continue;
    movement += Math.abs(override - lathe.override);
    lathe.override = override;
    inputs.next({ type: 'override', percent: override });
  }

  const forcesIn = (from: number, to: number): number[] =>
    course.filter(({ seconds }) => seconds >= from && seconds < to).map(({ force }) => force);
  const meanForce = mean(forcesIn(settledAt, stepAt));
  const ra = model.predict({ force: meanForce }).ra?.value ?? NaN;
  const errorAfterStepPercent = Math.max(
    ...forcesIn(stepAt + 1, stepAt + 1.5).map((force) => 100 * Math.abs(force / targetForce - 1)),
  );
  const raErrorPercent = 100 * (ra / targetRa - 1);
  return {
    law,
    targetRa,
    targetForce,
    meanForce,
    ra,
    raErrorPercent,
    errorAfterStepPercent,
    movementPerSecond: movement / cutSeconds,
    alarms,
    course,
  };
}
