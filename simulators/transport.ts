import { once } from 'node:events';
import { createServer, type AddressInfo, type Socket } from 'node:net';
import type { Duplex } from 'node:stream';
import { SerialPort } from 'serialport';
import type { Sample, Signal } from './lathe.js';

const PACE_MS = 5;

/** Serves one connection, and returns what ends that. */
export type Device = (stream: Duplex) => () => void;

export interface Running {
  stop(): Promise<void>;
}

/** Runs a signal in real time, whether or not anyone listens, as a lathe does. */
export class LiveSignal implements Running {
  latest: Sample;
  private readonly listeners = new Set<(samples: Sample[]) => void>();
  private timer: NodeJS.Timeout | undefined;

  constructor(readonly signal: Signal) {
    this.latest = signal.next();
  }

  start(speed = 1): this {
    const startedAt = performance.now();
    let made = 0;
    this.timer = setInterval(() => {
      const due = Math.floor(((performance.now() - startedAt) * this.signal.sampleRate * speed) / 1000);
      const samples = Array.from({ length: due - made }, () => this.signal.next());
      made = due;
      this.latest = samples.at(-1) ?? this.latest;
      if (samples.length) for (const listener of this.listeners) listener(samples);
    }, PACE_MS);
    return this;
  }

  listen(listener: (samples: Sample[]) => void): () => void {
    this.listeners.add(listener);
    return () => this.listeners.delete(listener);
  }

  stop(): Promise<void> {
    return Promise.resolve(clearInterval(this.timer));
  }
}

/** A device does not wait for a reader that has stopped: what does not fit is lost. */
export function sendOrLose(stream: Duplex, bytes: string | Buffer): void {
  if (stream.writable && stream.writableLength < 2 ** 20) stream.write(bytes);
}

/** On loopback only. Port 0 picks a free one. */
export async function serveTcp(device: Device, port = 0): Promise<Running & { port: number }> {
  const sockets = new Set<Socket>();
  const server = createServer({ noDelay: true }, (socket) => {
    const end = device(socket);
    sockets.add(socket);
    socket.on('error', () => socket.destroy());
    socket.on('close', () => {
      sockets.delete(socket);
      end();
    });
    socket.resume();
  });
  await once(server.listen(port, '127.0.0.1'), 'listening');
  return {
    port: (server.address() as AddressInfo).port,
    async stop() {
      for (const socket of sockets) socket.destroy();
      await new Promise((resolve) => server.close(resolve));
    },
  };
}

/** On one end of a null-modem cable or of a pair of pseudo-terminals. */
export async function serveSerial(device: Device, path: string, baudRate = 115200): Promise<Running> {
  const port = new SerialPort({ path, baudRate });
  await once(port, 'open');
  const end = device(port);
  port.on('error', end).on('close', end);
  return {
    stop() {
      end();
      return new Promise((resolve) => port.close(() => resolve()));
    },
  };
}
