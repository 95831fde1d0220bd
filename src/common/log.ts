import { pino } from 'pino';

export interface Log {
  info(message: string): void;
  warn(message: string): void;
  error(message: string): void;
}

/** Escapes control characters, so that a name from a user or device cannot forge a log line or drive the terminal. */
export const printable = (text: string): string =>
  text.replace(/\p{Cc}/gu, (character) => `\\x${character.charCodeAt(0).toString(16).padStart(2, '0')}`);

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
