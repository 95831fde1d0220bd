import { Observable } from 'rxjs';
import { describeError } from '../../common/errors.js';
import type { Line, Protocol } from '../types.js';
import { endpointName, openEndpoint, type Endpoint, type OpenEndpoint } from './endpoint.js';
import { failWhenSilent } from './reconnect.js';
import { UselessBytes } from './useless-bytes.js';

const FAREWELL_MS = 200;
const CHECK_MS = 250;
/** Many boards restart when their port is opened, and their boot loader takes this long. */
const BOOT_LOADER_MS = 2000;
/** A board that has printed a banner is not reported as lost for this long. */
const BANNER_MS = 8000;

/** The connection is open, but has yielded nothing yet for longer than it should. */
export interface Stall {
  reason: string;
  /** What arrives is no banner, so waiting is unlikely to help. */
  hopeless: boolean;
}

export interface LinkTimeouts {
  /** How long a device that has been sending may fall silent. */
  silenceMs: number;
  /** How much longer the connection is kept open for the first value. */
  startMs: number;
}

function hangUp(connection: OpenEndpoint, farewell?: string): void {
  if (!farewell) return void connection.close();
  // A write to a port that is gone never calls back.
  const giveUp = setTimeout(() => void connection.close(), FAREWELL_MS);
  connection.stream.write(farewell, () => {
    clearTimeout(giveUp);
    void connection.close();
  });
}

/**
 * One connection, serial or TCP. It emits for each chunk that held something valid, and fails when none does. A device
 * that is slow to start is reported with a `Stall` and kept open, since opening it again would start it anew.
 */
export function readByteStream(
  endpoint: Endpoint,
  { silenceMs, startMs }: LinkTimeouts,
  begin: (line: Line) => Protocol,
): Observable<Stall | void> {
  return new Observable<Stall | void>((outer) => {
    const useless = new UselessBytes(endpoint, silenceMs);
    let protocol: Protocol | undefined;
    let waitedMs = 0;
    let reported = '';
    const starting = setInterval(() => {
      waitedMs += CHECK_MS;
      const dueMs = silenceMs + Math.min(BOOT_LOADER_MS, 2 * silenceMs);
      if (waitedMs <= Math.max(dueMs, useless.mayBeBanner ? BANNER_MS : 0)) return;
      const stall = { reason: useless.explain(protocol), hopeless: useless.areMany };
      // The numbers in a quoted line change all the time; that is no news.
      const gist = `${stall.hopeless} ${stall.reason.replace(/; it prints .*|[^a-z]/g, '')}`;
      if (gist !== reported) outer.next(stall);
      reported = gist;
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
          const talk = (protocol = begin({ write: (bytes) => stream.write(bytes), fail, signal: ended.signal }));
          subscriber.add(() => hangUp(connection, talk.farewell));
          let started = false;
          stream.on('data', (chunk: Buffer) => {
            if (subscriber.closed) return;
            try {
              if (!talk.receive(chunk)) return useless.add(chunk);
              if (!started) clearInterval(starting);
              started = true;
              useless.clear();
              subscriber.next();
            } catch (error) {
              fail(error);
            }
          });
          return talk.start?.();
        })
        .catch(fail);
    });
    return values.pipe(failWhenSilent(silenceMs, () => useless.explain(protocol), startMs)).subscribe(outer);
  });
}
