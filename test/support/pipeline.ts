import { Subject } from 'rxjs';
import { Lathe, type LatheSettings } from '../../simulators/lathe.js';
import { machineSchema } from '../../src/config/machine-schema.js';
import { MachineMonitor } from '../../src/monitor/machine-monitor.js';
import { machineSettings, modelLoader } from '../../src/monitor/machine-settings.js';
import { rethrow } from '../../src/monitor/offline.js';
import { machinePipeline } from '../../src/monitor/pipeline.js';
import { OPERATION } from './daemon.js';

const load = modelLoader('.');

/** The real pipeline, fed by hand in sample time. */
export function bench(sampleRate = 1000, extra: object = {}) {
  const config = machineSchema.parse({
    id: 'm',
    source: { type: 'tcp', host: '127.0.0.1', port: 1, sampleRate },
    operations: [OPERATION],
    ...extra,
  });
  const monitor = new MachineMonitor(machineSettings(config, sampleRate, load));
  const [source, reports] = [new Subject<never>(), new Subject<never>()];
  const messages: ReturnType<typeof JSON.parse>[] = [];
  const state = { next: 0, override: 100 };
  machinePipeline(monitor, {
    source,
    reports,
    steer: (percent) => (state.override = percent),
    onFault: rethrow,
  }).subscribe((message) => message.type !== 'trace' && message.type !== 'spectrum' && messages.push(message));
  const of = (type: string) => messages.filter((message) => message.type === type);

  function feed(samples: readonly (readonly number[])[], saturated = false) {
    const [fx, fy, fz] = [0, 1, 2].map((axis) => Float64Array.from(samples, (sample) => sample[axis]));
    const block = {
      first: state.next,
      startMs: (1000 * state.next) / sampleRate,
      periodMs: 1000 / sampleRate,
      fx,
      fy,
      fz,
    };
    state.next += samples.length;
    source.next({
      type: 'block',
      block: saturated ? { ...block, saturated: new Uint8Array(fz.length).fill(1) } : block,
    } as never);
  }

  return {
    monitor,
    messages,
    state,
    feed,
    of,
    raised: () => of('alarm').filter(({ change }) => change === 'raised'),
    /** Samples from a function of the seconds since this call. */
    play: (seconds: number, at: (t: number) => readonly number[], saturated = false) =>
      feed(
        Array.from({ length: Math.round(seconds * sampleRate) }, (_, i) => at(i / sampleRate)),
        saturated,
      ),
    run(lathe: Lathe, seconds: number) {
      this.play(seconds, () => lathe.next().slice(0, 3));
    },
    health: (link: string, reason: string | null = null) =>
      source.next({
        type: 'health',
        timeMs: (1000 * state.next) / sampleRate,
        link,
        reason,
        measuredRate: null,
        samples: 0,
        badFrames: 0,
        lostSamples: 0,
        flags: [],
      } as never),
    report: (report: object) => reports.next(report as never),
    end: () => source.complete(),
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
