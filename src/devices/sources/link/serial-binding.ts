import { readSync } from 'node:fs';
import { SerialPort } from 'serialport';
import type { SerialLine } from '../../../common/config-fields.js';
import { describeError } from '../../../common/errors.js';

type Binding = typeof SerialPort.binding;
type OpenPort = Awaited<ReturnType<Binding['open']>>;
type UnixPort = Extract<OpenPort, { poller: unknown }>;

const RETRY_CODES = ['EAGAIN', 'EWOULDBLOCK', 'EINTR'];

/** serialport's own Unix read takes zero bytes for "try again" and spins for ever. Zero bytes is a hang-up. */
async function readOrHangUp(
  port: UnixPort,
  buffer: Buffer,
  offset: number,
  length: number,
): Promise<{ buffer: Buffer; bytesRead: number }> {
  for (;;) {
    if (port.fd === null) throw Object.assign(new Error('the port is closed'), { canceled: true });
    await new Promise<void>((resolve, reject) =>
      port.poller.once('readable', (error) => (error ? reject(error) : resolve())),
    );
    if (port.fd === null) continue;
    try {
      // The descriptor is non-blocking, so this returns at once and spares a trip through the thread pool.
      const bytesRead = readSync(port.fd, buffer, offset, length, null);
      if (bytesRead === 0) throw new Error('the device was unplugged');
      return { bytesRead, buffer };
    } catch (error) {
      if (!RETRY_CODES.includes((error as NodeJS.ErrnoException).code ?? '')) throw error;
    }
  }
}

function watchedBinding(): Binding {
  const system = SerialPort.binding;
  const open = async (options: Parameters<Binding['open']>[0]): Promise<OpenPort> => {
    const port = await system.open(options as never);
    if ('poller' in port) port.read = readOrHangUp.bind(null, port);
    // FTDI adapters otherwise hold bytes for 16 ms. Pseudo-terminals and some drivers refuse, which does no harm.
    await port.set({ dtr: true, rts: true, lowLatency: true }).catch(() => {});
    return port;
  };
  return { list: () => system.list(), open } as Binding;
}

export function portOptions({
  baudRate,
  dataBits,
  parity,
  stopBits,
}: SerialLine): Omit<SerialLine, 'path' | 'serialNumber'> & { binding: Binding } {
  return { baudRate, dataBits, parity, stopBits, binding: watchedBinding() };
}

/** Explains why a port did not open. serialport's errors have no code, so their text is matched. */
export function explainOpenFailure(path: string, error: unknown): Error {
  const message = describeError(error);
  if (/no such file|not found/i.test(message)) return new Error(`${path} does not exist: is the device plugged in?`);
  if (/lock|busy/i.test(message)) return new Error(`${path} is in use by another program`);
  if (/denied/i.test(message)) return new Error(`no permission to open ${path}: add the user to the group dialout`);
  return new Error(`cannot open ${path}: ${message}`);
}
