import type { Device } from './transport.js';

interface Boot {
  /** It is deaf and mute for this long. */
  bootMs: number;
  banner?: string;
  /** Printed when it has booted. */
  prompt?: string;
  /** It streams only once it has heard this. */
  waitsFor?: string;
  /** Told of each restart, and of what it hears after booting. */
  log?: (event: string) => void;
}

/** A board that restarts whenever it is connected to, as many do when their port is opened. */
export const restartingBoard =
  (device: Device, { bootMs, banner = '', prompt = '', waitsFor = '', log }: Boot): Device =>
  (stream) => {
    let stop: (() => void) | null = null;
    let heard = '';
    const hear = (text: string): void => {
      heard += text;
      if (text) log?.(text);
      if (heard.includes(waitsFor)) stop ??= device(stream);
    };
    log?.('restart');
    stream.write(banner);
    const booting = setTimeout(() => {
      stream.write(prompt);
      stream.on('data', (chunk: Buffer) => hear(chunk.toString()));
      hear('');
    }, bootMs);
    return () => {
      clearTimeout(booting);
      stop?.();
    };
  };

/** An indicator that prints a line only when it is asked for one, and takes a while over it. */
export const polledDevice =
  (command: string, answer: () => string, { delayMs = 0, echoes = false } = {}): Device =>
  (stream) => {
    let busy: NodeJS.Timeout | undefined;
    stream.on('data', (chunk: Buffer) => {
      if (busy ?? chunk.toString() !== command) return;
      if (echoes) stream.write(chunk);
      busy = setTimeout(() => {
        busy = undefined;
        stream.write(answer());
      }, delayMs);
    });
    return () => clearTimeout(busy);
  };
