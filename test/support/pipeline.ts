import { Lathe, type LatheSettings, type Signal } from '../../simulators/lathe.js';
import { machineSchema } from '../../src/config/machine-schema.js';
import { machineSettings, modelLoader } from '../../src/pipeline/machine/machine-settings.js';
import { RunningMachine } from '../../src/pipeline/machine/running-machine.js';
import { OPERATION } from './daemon.js';

const load = modelLoader('.');

export function settingsOf(sampleRate = 1000, extra: object = {}) {
  const source = { type: 'tcp', host: '127.0.0.1', port: 1, sampleRate };
  return machineSettings(machineSchema.parse({ id: 'm', source, operations: [OPERATION], ...extra }), sampleRate, load);
}

/** The real pipeline, fed by hand in sample time. */
export function bench(
  sampleRate = 1000,
  extra: object = {},
  saved?: object,
  { messages = [] as ReturnType<typeof JSON.parse>[], jobs = new Map<string | null, string>() } = {},
) {
  const state = { next: 0, override: 100, stored: '{}', clockMs: 0, pace: 1, lossLag: 0 };
  let job: object | undefined;
  const onOutput = (output) => {
    state.override = output.override;
    // RxJS would report a throw from here only after the test has passed.
    if (output.fault) faults.push(output.fault.error);
    if (output.save && machine.settings.parts) {
      state.stored = JSON.stringify(machine.saved);
      if (job !== output.snapshot.parts.job)
        jobs.set(output.snapshot.parts.job.program, JSON.stringify((job = output.snapshot.parts.job)));
    }
    messages.push(...output.messages.filter(({ type }) => type !== 'trace' && type !== 'spectrum'));
  };
  const storedJob = (program: string | null) => JSON.parse(jobs.get(program) ?? 'null') ?? undefined;
  const machine = new RunningMachine({ ...settingsOf(sampleRate, extra), resumes: true }, saved, onOutput, storedJob);
  state.override = machine.snapshot.feed.percent;
  const faults: unknown[] = [];
  function send(input: object) {
    machine.inputs.next(input as never);
    if (faults.length) throw faults.shift();
  }
  const of = (type: string) => messages.filter((message) => message.type === type);

  function feedAxes([fx, fy, fz]: Float64Array[], saturated = false) {
    const block = {
      first: state.next,
      startMs: (1000 * state.next) / sampleRate + state.clockMs,
      periodMs: (1000 * state.pace) / sampleRate,
      fx,
      fy,
      fz,
      lossLag: state.lossLag,
    };
    state.next += fz.length;
    state.clockMs += (1000 * (state.pace - 1) * fz.length) / sampleRate;
    send({ type: 'block', block: saturated ? { ...block, saturated: new Uint8Array(fz.length).fill(1) } : block });
  }
  const feed = (samples: readonly (readonly number[])[], saturated = false) =>
    play(samples.length / sampleRate, (_, i) => samples[i], saturated);

  /** Samples from a function of the seconds since this call. */
  function play(seconds: number, at: (t: number, i: number) => readonly number[], saturated = false) {
    const length = Math.round(seconds * sampleRate);
    const [fx, fy, fz] = [0, 1, 2].map(() => new Float64Array(length));
    for (let i = 0; i < length; i++) {
      const sample = at(i / sampleRate, i);
      fx[i] = sample[0];
      fy[i] = sample[1];
      fz[i] = sample[2];
    }
    feedAxes([fx, fy, fz], saturated);
  }

  return {
    machine,
    messages,
    state,
    feed,
    of,
    raised: () => of('alarm').filter(({ change }) => change === 'raised'),
    play,
    run: (lathe: Signal, seconds: number) => play(seconds, () => lathe.next()),
    health: (link: string, reason: string | null = null) =>
      send({
        type: 'health',
        timeMs: (1000 * state.next) / sampleRate,
        link,
        reason,
        measuredRate: null,
        samples: 0,
        badFrames: 0,
        lostSamples: 0,
        flags: [],
      }),
    report: send,
    end: () => machine.inputs.complete(),
  };
}

/** Plays whole cuts of a simulated lathe, and the air after the last. */
export function playCuts(count: number, settings: Partial<LatheSettings> = {}, extra: object = {}) {
  const lathe = new Lathe(settings);
  const { sampleRate, airSeconds, cutSeconds } = lathe.settings;
  const rig = bench(sampleRate, extra);
  for (let cut = 0; cut < count; cut++) rig.run(lathe, airSeconds + cutSeconds);
  rig.run(lathe, Math.min(1, airSeconds));
  return rig;
}

export const secondsOf = (time: string) => Date.parse(time) / 1000;
