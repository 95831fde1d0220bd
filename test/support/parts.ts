import { PartLathe, type PART_LATHE_DEFAULTS } from '../../simulators/part-lathe.js';
import type { PartPlan } from '../../simulators/part-plan.js';
import { passesOf, PIN, type PartProgram } from '../../simulators/part-program.js';
import { PART_REPORT_SECONDS } from '../../simulators/shdr-adapter.js';
import { bench, secondsOf } from './pipeline.js';

/** An operation for each surface of a program, from the program itself. */
export function surfacesOf(program: PartProgram, extra: object = {}) {
  return passesOf(program).flatMap((stretches, i) =>
    stretches.flatMap(({ surface, seconds, feed, depth, facing }, k) => {
      const from = stretches.slice(0, k).reduce((sum, earlier) => sum + earlier.seconds, 0);
      const where = { at: { pass: i + 1, from, to: from + seconds }, direction: facing ? 'facing' : 'turning' };
      return surface
        ? { id: surface, ...where, model: 'p20-cvd', speed: 160, feed, depth, noseRadius: 0.8, ...extra }
        : [];
    }),
  );
}

/** As the reason for a lost control: the link is up, and it has no values. */
export const UNAVAILABLE = 'execution is UNAVAILABLE';

export interface ShopOptions extends Partial<typeof PART_LATHE_DEFAULTS> {
  /** By the part's number, from 1. */
  plans?: Record<number, PartPlan>;
  /** The control reports every 1.1 s. A function may change what it says, or give why it is lost. */
  cnc?: boolean | ((values) => object | string);
  reportSeconds?: number;
  machine?: object;
}

/** A simulated lathe that makes parts for the real pipeline, in sample time. */
export function shop({
  plans = {},
  cnc = false,
  reportSeconds = PART_REPORT_SECONDS,
  machine = {},
  ...settings
}: ShopOptions = {}) {
  const lathe = new PartLathe({ plan: (part) => plans[part + 1] ?? {}, ...settings });
  const { sampleRate, program = PIN } = lathe.settings;
  const config = {
    parts: {},
    operations: surfacesOf(program),
    ...(cnc && { cnc: { type: 'shdr', host: 'h' } }),
    ...machine,
  };
  const messages: ReturnType<typeof JSON.parse>[] = [];
  const jobs = new Map<string | null, string>();
  let [reportAt, reported] = [0, ''];

  function start(saved?: object) {
    const started = bench(sampleRate, config, saved, { messages, jobs });
    started.state.next = Math.round(lathe.seconds * sampleRate);
    return started;
  }
  let rig = start();

  function report() {
    const { execution, program: name, tool, rpm, feed, knob, spindle } = lathe.control;
    const all = {
      execution,
      program: name,
      tool: String(tool),
      rpm,
      feed,
      feedOverride: knob,
      spindleOverride: spindle,
    };
    const values = typeof cnc === 'function' ? cnc(all) : all;
    if (JSON.stringify(values) !== reported)
      rig.report({
        type: 'cnc',
        ...(typeof values === 'string'
          ? { lost: values, values: {}, ...(values === UNAVAILABLE && { unavailable: true }) }
          : { lost: null, values }),
      });
    [reportAt, reported] = [lathe.seconds + reportSeconds, JSON.stringify(values)];
  }

  function runUntil(done: () => boolean) {
    while (!done()) {
      if (cnc && lathe.seconds >= reportAt) report();
      rig.run(lathe, rig.machine.settings.feedOverride.apply ? 0.01 : 0.1);
      if (rig.machine.settings.feedOverride.apply && lathe.override !== rig.state.override)
        rig.report({ type: 'override', percent: (lathe.override = rig.state.override) });
    }
  }

  const of = (type: string) => messages.filter((message) => message.type === type);
  /** The number of the part in which a moment lies; loading counts to the part before. */
  const partAt = (time: string) => lathe.truth.findLastIndex(({ start: from }) => from <= secondsOf(time)) + 1;
  return {
    lathe,
    messages,
    jobs,
    of,
    runUntil,
    get rig() {
      return rig;
    },
    /** Up to the moment when the part after this one starts. */
    make(parts: number) {
      runUntil(() => lathe.truth.length > parts);
      return this;
    },
    /** Goes on from what another release had stored when the lathe had run for so long. */
    resume(stored: { seconds: number; machine: object; jobs: { program: string | null }[] }) {
      while (lathe.seconds < stored.seconds - 1e-6) lathe.next();
      for (const job of stored.jobs) jobs.set(job.program, JSON.stringify(job));
      rig = start(stored.machine);
      rig.report({ type: 'started' });
      return this;
    },
    /** Stops the machine, lets the lathe run on, and starts it again from what it had stored. */
    restart(how: 'reload' | 'kill', seconds: number) {
      if (how === 'reload') rig.end();
      const saved = JSON.parse(rig.state.stored);
      for (let i = 0; i < seconds * sampleRate; i++) lathe.next();
      [rig, reportAt, reported] = [start(saved), 0, ''];
      rig.report({ type: 'started' });
    },
    part: (number: number) => of('part').find(({ start: time }) => partAt(time) === number),
    verdicts: () => of('part').map(({ start: time, verdict }) => `${partAt(time)} ${verdict}`),
    passes: (number: number) =>
      of('cut')
        .filter(({ start: time }) => partAt(time) === number)
        .map(({ pass }) => pass),
    alarms: () =>
      of('alarm')
        .filter(({ change }) => change === 'raised')
        .map((alarm) => ({ ...alarm, part: partAt(alarm.time) })),
    raised() {
      return this.alarms().map(({ part, kind }) => `${part} ${kind}`);
    },
  };
}
