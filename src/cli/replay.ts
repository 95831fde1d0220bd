import { basename } from 'node:path';
import { from } from 'rxjs';
import { InputError } from '../common/errors.js';
import { AXES, resultant } from '../common/forces.js';
import { intervalText, short } from '../common/numbers.js';
import { loadModel } from '../files/load-model.js';
import { openRecording, type Recording, type RecordingOptions } from '../files/recordings/recording.js';
import type { ModelInput } from '../models/model.js';
import { missingFactors } from '../monitor/machine-settings.js';
import { monitorForces } from '../monitor/offline.js';
import { ReplayReport } from '../reports/replay-report.js';
import type { Message, TraceMessage } from '../vocabulary/messages.js';
import { factorsIn, flagName } from './options.js';
import { alarmText, cutText, print, printJson, refuseOverwriting, remark, writeOutput } from './output.js';

interface Options extends ModelInput, RecordingOptions {
  model?: string;
  limit?: number;
  forceLimit?: number;
  threshold?: number;
  estimates?: boolean;
  report?: string;
  json?: boolean;
}

function describeColumns({ format, sampleRate, channels }: Recording): string {
  const taken = [...AXES, 'time' as const].flatMap((role) => {
    const channel = channels[role];
    return channel
      ? `${role} = column ${channel.index}${channel.heading && ` "${channel.heading}"`}${channel.gain === 1 ? '' : ` x ${channel.gain}`}`
      : [];
  });
  return `${format}, ${sampleRate} samples a second; ${taken.join(', ')}`;
}

/** Silent for a short file. */
function progressReporter(): (share: number) => void {
  let shownAt = performance.now();
  return (share) => {
    if (performance.now() - shownAt < 2000) return;
    shownAt = performance.now();
    remark(`${Math.floor(100 * share)}% read`);
  };
}

/** What the recording as a whole lacks. */
class Findings {
  private cuts = 0;
  private unzeroed = 0;
  private inverted = 0;
  private mainNotLargest = 0;
  private lastWindow: TraceMessage | null = null;
  private liveliest = 0;

  add(message: Message): void {
    if (message.type === 'trace') {
      this.lastWindow = message;
      this.liveliest = Math.max(this.liveliest, resultant(message.high), resultant(message.low));
    }
    if (message.type !== 'cut') return;
    this.cuts++;
    if (message.flags.includes('zero-unconfirmed')) this.unzeroed++;
    if (message.flags.includes('negative-main-force')) this.inverted++;
    else if (message.fz < Math.max(Math.abs(message.fx), Math.abs(message.fy))) this.mainNotLargest++;
  }

  private get whyNoCut(): string {
    if (!this.lastWindow)
      return 'the recording is too short, or never level enough, to zero on; that takes 0.2 s of air';
    if (this.lastWindow.flags.includes('zero-unconfirmed')) {
      return 'the force stays at one level, well away from 0. Either all of it is one cut, with no air to zero on, or that level is an offset and nothing was cut';
    }
    return `the mean force never leaves its zero for long (peaks reach ${short(this.liveliest)} N). If something was cut, the values are not in newtons: see --scale and --threshold`;
  }

  get remarks(): string[] {
    return [
      ...(this.cuts ? [] : [`no cut found: ${this.whyNoCut}`]),
      ...(this.unzeroed
        ? ['a cut has no air before it to zero on, so its forces are uncertain and it gets no Ra']
        : []),
      ...(this.inverted ? ['the main force is negative: check --axes, or turn its sign with --scale fz=-1'] : []),
      ...(this.mainNotLargest > this.cuts / 2
        ? [
            'the main force Fz is not the largest. Labs name the axes differently; here Fz is main, Fy feed and Fx passive (see --axes)',
          ]
        : []),
    ];
  }
}

function show(message: Message, secondsOf: (time: string) => number, { json, estimates }: Options): void {
  const at = (time: string): string => secondsOf(time).toFixed(2);
  if (message.type === 'cut') {
    if (json) printJson({ ...message, startSeconds: secondsOf(message.start), endSeconds: secondsOf(message.end) });
    else print(`cut ${at(message.start)} to ${at(message.end)} s  ${cutText(message)}`);
  } else if (message.type === 'alarm' || (message.type === 'estimate' && estimates)) {
    if (json) printJson({ ...message, seconds: secondsOf(message.time) });
    else if (message.type === 'estimate')
      print(`  ${at(message.time)} s  Fy/Fz ${short(message.ratio)}  Ra ${intervalText(message.ra)}`);
    else print(`ALARM at ${at(message.time)} s  ${alarmText(message)}`);
  }
}

export async function replay(file: string, options: Options): Promise<void> {
  refuseOverwriting(file, options.report);
  const conditions = factorsIn(options);
  const model = options.model === undefined ? undefined : loadModel(options.model);
  const missing = model ? missingFactors(model, conditions) : [];
  if (missing.includes('stepover')) throw new InputError(`${model?.name} is for "predict" only, not for turning`);
  if (missing.length) throw new InputError(`the model ${model?.name} needs ${missing.map(flagName).join(', ')}`);

  const recording = await openRecording(file, options);
  const columns = describeColumns(recording);
  remark(columns, ...(model ? [] : ['no --model, so forces and no Ra']));
  const secondsOf = (time: string): number => Number((recording.originSeconds + Date.parse(time) / 1000).toFixed(3));
  const report = options.report ? new ReplayReport(secondsOf) : null;
  const findings = new Findings();
  const { threshold, limit, forceLimit } = options;
  const settings = {
    sampleRate: recording.sampleRate,
    model,
    conditions,
    threshold,
    limits: { ra: limit, force: forceLimit },
  };
  await monitorForces(from(recording.blocks(progressReporter())), settings).forEach((message) => {
    show(message, secondsOf, options);
    findings.add(message);
    report?.add(message);
  });

  const warnings = [...recording.warnings, ...findings.remarks];
  remark(...warnings.map((warning) => `warning: ${warning}`));
  const setup = `model: ${model?.name ?? 'none'}${Object.entries(conditions)
    .map(([factor, value]) => `, ${factor} ${value}`)
    .join('')}`;
  if (report)
    await writeOutput(options.report, report.render(`Replay of ${basename(file)}`, [columns, setup, ...warnings]));
}
