import { basename } from 'node:path';
import { InputError } from '../../common/errors.js';
import { AXES } from '../../common/forces.js';
import { intervalText, short } from '../../common/numbers.js';
import type { Recording } from '../../files/recordings/recording.js';
import { RunningMachine } from '../../pipeline/machine/running-machine.js';
import { ReplayReport } from '../../results/reports/replay-report.js';
import type { Fault } from '../../pipeline/stream/stage.js';
import type { Message } from '../../vocabulary/messages.js';
import { alarmText, cutText, partText, print, printJson, refuseOverwriting, remark, writeOutput } from '../output.js';
import { announceSlowFile } from '../slow-file.js';
import { listingLines } from '../pass-listing.js';
import { Findings } from './findings.js';
import { interleaving } from './inputs.js';
import { setUp, type SetupOptions } from './setup.js';

interface Options extends SetupOptions {
  estimates?: boolean;
  report?: string;
  json?: boolean;
}

function describeColumns({ format, sampleRate, channels }: Recording): string {
  const taken = ([...AXES, 'time', 'temperature', 'saturated'] as const).flatMap((role) => {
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

function show(message: Message, secondsOf: (time: string) => number, { json, estimates }: Options): void {
  const at = (time: string): string => secondsOf(time).toFixed(2);
  if (message.type === 'cut' || message.type === 'part') {
    if (json) printJson({ ...message, startSeconds: secondsOf(message.start), endSeconds: secondsOf(message.end) });
    else
      print(
        `${message.type === 'cut' ? 'cut' : 'PART'} ${at(message.start)} to ${at(message.end)} s  ${message.type === 'cut' ? cutText(message) : partText(message)}`,
      );
  } else if (message.type === 'alarm' || (message.type === 'estimate' && estimates)) {
    if (json) printJson({ ...message, seconds: secondsOf(message.time) });
    else if (message.type === 'estimate')
      print(`  ${at(message.time)} s  Fy/Fz ${short(message.ratio)}  Ra ${intervalText(message.ra)}`);
    else print(`ALARM at ${at(message.time)} s  ${alarmText(message)}`);
  }
}

export async function replay(file: string, options: Options): Promise<void> {
  for (const input of [file, options.config, options.cncLog]) if (input) refuseOverwriting(input, options.report);
  await announceSlowFile(file, 'recording');
  const { recording, settings, reports, summary, remarks } = await setUp(file, options);
  const columns = describeColumns(recording);
  remark(columns, ...remarks);
  const secondsOf = (time: string): number => Number((recording.originSeconds + Date.parse(time) / 1000).toFixed(3));
  const report = options.report ? new ReplayReport(secondsOf) : null;
  const findings = new Findings();
  let fault = null as Fault | null;

  if (options.firstPass && !settings.parts)
    throw new InputError('--first-pass needs --parts, or parts in the configuration');

  const machine = new RunningMachine(settings, undefined, ({ messages, fault: own }) => {
    fault ??= own;
    for (const message of messages) {
      show(message, secondsOf, options);
      findings.add(message);
      report?.add(message);
    }
  });
  const inputsOf = interleaving(reports, recording.sampleRate);
  let { firstPass } = options;
  for await (const block of recording.blocks(progressReporter())) {
    for (const input of inputsOf(block)) {
      machine.inputs.next(input);
      if (fault) throw fault.error;
      if (!firstPass || !machine.snapshot.parts?.job.signature) continue;
      machine.request({ type: 'first-pass', pass: firstPass });
      firstPass = undefined;
    }
  }
  machine.inputs.complete();
  if (fault) throw fault.error;
  if (settings.parts) (options.json ? remark : print)('', ...listingLines(machine.passes));

  const { surfaces, program } = machine.snapshot.parts?.status ?? {};
  const unused = settings.operations
    .filter(({ id, at }) => at && !surfaces?.includes(id))
    .map(
      ({ id }) =>
        `operation ${id} is no surface of ${program ? `program ${program}` : 'the unnamed program'}, which ran last`,
    );
  const warnings = [...recording.warnings, ...findings.remarks, ...unused];
  remark(...warnings.map((warning) => `warning: ${warning}`));
  if (report)
    await writeOutput(options.report, report.render(`Replay of ${basename(file)}`, [columns, summary, ...warnings]));
}
