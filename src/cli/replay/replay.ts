import { basename } from 'node:path';
import { concatMap, from } from 'rxjs';
import { AXES } from '../../common/forces.js';
import { intervalText, short } from '../../common/numbers.js';
import type { Recording } from '../../files/recordings/recording.js';
import { messagesOf } from '../../machine/offline.js';
import { machinePipeline } from '../../machine/pipeline.js';
import { ReplayReport } from '../../reports/replay-report.js';
import type { Message } from '../../vocabulary/messages.js';
import { alarmText, cutText, print, printJson, refuseOverwriting, remark, writeOutput } from '../output.js';
import { Findings } from './findings.js';
import { interleaving } from './inputs.js';
import { setUp, type SetupOptions } from './setup.js';

interface Options extends SetupOptions {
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
  for (const input of [file, options.config, options.cncLog]) if (input) refuseOverwriting(input, options.report);
  const { recording, settings, reports, summary, remarks } = await setUp(file, options);
  const columns = describeColumns(recording);
  remark(columns, ...remarks);
  const secondsOf = (time: string): number => Number((recording.originSeconds + Date.parse(time) / 1000).toFixed(3));
  const report = options.report ? new ReplayReport(secondsOf) : null;
  const findings = new Findings();

  const inputs = from(recording.blocks(progressReporter())).pipe(
    concatMap(interleaving(reports, recording.sampleRate)),
  );
  await machinePipeline(inputs, settings).forEach((output) => {
    for (const message of messagesOf(output)) {
      show(message, secondsOf, options);
      findings.add(message);
      report?.add(message);
    }
  });

  const warnings = [...recording.warnings, ...findings.remarks];
  remark(...warnings.map((warning) => `warning: ${warning}`));
  if (report)
    await writeOutput(options.report, report.render(`Replay of ${basename(file)}`, [columns, summary, ...warnings]));
}
