import { createWriteStream, existsSync, realpathSync } from 'node:fs';
import { rename, rm } from 'node:fs/promises';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { fileError, InputError } from '../common/errors.js';
import { printable } from '../common/printable.js';
import { intervalText, short } from '../common/numbers.js';
import type { AlarmMessage, CutMessage, PartMessage } from '../vocabulary/messages.js';

/** Results go to standard output; everything else, to standard error. */
export const print = (...lines: string[]): void =>
  void process.stdout.write(lines.map((line) => `${printable(line)}\n`).join(''));
export const remark = (...lines: string[]): void =>
  void process.stderr.write(lines.map((line) => `${printable(line)}\n`).join(''));
export const printJson = (value: unknown): void => void process.stdout.write(`${JSON.stringify(value)}\n`);

export function tableLines(rows: string[][]): string[] {
  const widths = rows[0].map((_, i) => rows.reduce((widest, row) => Math.max(widest, row[i]?.length ?? 0), 0));
  return rows.map((row) =>
    row
      .map((cell, i) => cell.padEnd(widths[i]))
      .join('  ')
      .trimEnd(),
  );
}

export function cutText({ fx, fy, fz, ratio, ra, wear, flags, alarms, pass }: CutMessage): string {
  const forces = `Fx ${fx.toFixed(1)}  Fy ${fy.toFixed(1)}  Fz ${fz.toFixed(1)} N  Fy/Fz ${ratio?.toFixed(3) ?? '-'}`;
  const notes = [...flags, ...alarms.map((kind) => `ALARM ${kind}`)].join(', ');
  return `${pass ? `pass ${pass}  ` : ''}${forces}  Ra ${intervalText(ra)}${ra ? ' um' : ''}${wear === null ? '' : `  wear ${short(wear)}`}${notes && `  [${notes}]`}`;
}

export function partText({ verdict, surfaces, wear, reasons }: PartMessage): string {
  const figures = surfaces.map(({ operation, ra }) => `${operation} Ra ${intervalText(ra)}${ra ? ' um' : ''}`);
  if (wear !== null) figures.push(`wear ${short(wear)}`);
  return [verdict.toUpperCase(), ...figures, ...(reasons.length ? [`[${reasons.join('; ')}]`] : [])].join('  ');
}

export const alarmText = ({ kind, change, message }: AlarmMessage): string =>
  `${kind} ${change}${change === 'raised' ? `: ${message}` : ''}`;

export function refuseOverwriting(input: string, ...outputs: (string | undefined)[]): void {
  for (const output of outputs) {
    if (output && existsSync(output) && existsSync(input) && realpathSync(output) === realpathSync(input)) {
      throw new InputError(`${output} is the input; choose another name for the output`);
    }
  }
}

/** Writes to `path`, or to standard output without one. A file is replaced only once the new one is complete. */
export async function writeOutput(
  path: string | undefined,
  content: string | Iterable<string> | AsyncIterable<string>,
): Promise<void> {
  const source = Readable.from(content);
  if (path === undefined) return pipeline(source, process.stdout, { end: false });
  const target = existsSync(path) ? realpathSync(path) : path;
  const draft = target.startsWith('/dev/') || target.startsWith('/proc/') ? target : `${target}.${process.pid}.part`;
  try {
    await pipeline(source, createWriteStream(draft));
    if (draft !== target) await rename(draft, target);
  } catch (error) {
    if (draft !== target) await rm(draft, { force: true });
    throw error instanceof InputError ? error : fileError(path, error);
  }
}

/** Resolves at SIGINT or SIGTERM. A second one ends the process at once. */
export function stopRequested(): Promise<void> {
  let asked = false;
  return new Promise((resolve) => {
    const onSignal = (): void => {
      // Ctrl-C under npm arrives twice, from the terminal and from npm, so a repeat within a second is ignored.
      if (asked) process.exit(1);
      setTimeout(() => (asked = true), 1000).unref();
      resolve();
    };
    process.on('SIGINT', onSignal).on('SIGTERM', onSignal);
  });
}
