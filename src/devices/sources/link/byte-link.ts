import { Observable } from 'rxjs';
import { describeError } from '../../../common/errors.js';
import type { Line, Protocol } from '../types.js';
import { endpointName, openEndpoint, type Endpoint, type OpenEndpoint } from './endpoint.js';
import { failWhenSilent } from './reconnect.js';
import { UnparsedBytes } from './unparsed-bytes.js';

const STOP_COMMAND_MS = 200;
const CHECK_MS = 250;
/** Many boards restart when their port is opened, and their boot loader takes this long. */
const BOOT_LOADER_MS = 2000;
/** A board that has printed a banner is not reported as lost for this long. */
const BANNER_MS = 8000;

/** Reports that the connection is open, but its first valid value is overdue. */
export interface Stall {
  reason: string;
  /** Too much has arrived for a start-up banner, so waiting is unlikely to help. */
  hopeless: boolean;
}

interface LinkTimeouts {
  /** How long a device that has been sending may fall silent. */
  silenceMs: number;
  /** How much longer the connection is kept open for the first value. */
  startMs: number;
}

function hangUp(connection: OpenEndpoint, stopCommand?: string): void {
  if (!stopCommand) return void connection.close();
  // A write to a port that is gone never calls back.
  const giveUp = setTimeout(() => void connection.close(), STOP_COMMAND_MS);
  connection.stream.write(stopCommand, () => {
    clearTimeout(giveUp);
    void connection.close();
  });
}

/**
 * Reads one serial or TCP connection. Emits for each chunk with valid data, and fails when that stops. A device that is
 * slow to start is reported with a `Stall` and kept open, since reopening the port would restart it.
 */
export function readByteStream(
  endpoint: Endpoint,
  { silenceMs, startMs }: LinkTimeouts,
  begin: (line: Line) => Protocol,
): Observable<Stall | void> {
  return new Observable<Stall | void>((outer) => {
    const unparsed = new UnparsedBytes(endpoint, silenceMs);
    let protocol: Protocol | undefined;
    let waitedMs = 0;
    let reported = '';
    const starting = setInterval(() => {
      waitedMs += CHECK_MS;
      const dueMs = silenceMs + Math.min(BOOT_LOADER_MS, 2 * silenceMs);
      if (waitedMs <= Math.max(dueMs, unparsed.mayBeBanner ? BANNER_MS : 0)) return;
      const stall = { reason: unparsed.explain(protocol), hopeless: unparsed.exceedBanner };
      // Compare without the quoted line and the numbers, which change all the time.
      const comparable = `${stall.hopeless} ${stall.reason.replace(/; it prints .*|[^a-z]/g, '')}`;
      if (comparable !== reported) outer.next(stall);
      reported = comparable;
    }, CHECK_MS);
    outer.add(() => clearInterval(starting));

    const values = new Observable<void>((subscriber) => {
      const ended = new AbortController();
      const fail = (error: unknown): void => subscriber.error(error);
      subscriber.add(() => ended.abort());
      openEndpoint(endpoint)
        .then((connection) => {
          const { stream } = connection;
          stream.on('error', (error) => fail(new Error(`${endpointName(endpoint)}: ${describeError(error)}`)));
          stream.on('close', () => fail(new Error(`${endpointName(endpoint)} was unplugged or closed`)));
          if (subscriber.closed) return connection.close();
          const session = (protocol = begin({ write: (bytes) => stream.write(bytes), fail, signal: ended.signal }));
          subscriber.add(() => hangUp(connection, session.stopCommand));
          let started = false;
          stream.on('data', (chunk: Buffer) => {
            if (subscriber.closed) return;
            try {
              if (!session.receive(chunk)) return unparsed.add(chunk);
              if (!started) clearInterval(starting);
              started = true;
              unparsed.clear();
              subscriber.next();
            } catch (error) {
              fail(error);
            }
          });
          return session.start?.();
        })
        .catch(fail);
    });
    return values.pipe(failWhenSilent(silenceMs, () => unparsed.explain(protocol), startMs)).subscribe(outer);
  });
}
