import { pino } from 'pino';
import { printable } from './printable.js';

export interface Log {
  info(message: string): void;
  warn(message: string): void;
  error(message: string): void;
}

function writePlainLine(line: string): void {
  const { time, level, msg } = JSON.parse(line) as Record<string, string>;
  process.stderr.write(`${time.slice(11, 19)}Z ${level.padEnd(5)} ${printable(msg)}\n`);
}

/** To standard error: plain lines on a terminal, JSON otherwise. */
export function createLog(level: keyof Log = 'info'): Log {
  return pino(
    {
      level,
      base: null,
      timestamp: pino.stdTimeFunctions.isoTime,
      formatters: { level: (label) => ({ level: label }) },
    },
    process.stderr.isTTY ? { write: writePlainLine } : process.stderr,
  );
}
