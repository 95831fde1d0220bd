import { Observable } from 'rxjs';
import { describeError } from '../../common/errors.js';
import type { Line, Protocol } from '../types.js';
import { endpointName, openEndpoint, type Endpoint, type OpenEndpoint } from './endpoint.js';
import { failWhenSilent } from './reconnect.js';

export { endpointName };

const FAREWELL_MS = 200;

function hangUp(connection: OpenEndpoint, farewell?: string): void {
  if (!farewell) return void connection.close();
  // A write to a port that is gone never calls back.
  const giveUp = setTimeout(() => void connection.close(), FAREWELL_MS);
  connection.stream.write(farewell, () => {
    clearTimeout(giveUp);
    void connection.close();
  });
}

/** One connection, serial or TCP. It emits for each chunk that held something valid, and fails when none does. */
export function converse(endpoint: Endpoint, silenceMs: number, begin: (line: Line) => Protocol): Observable<void> {
  const name = endpointName(endpoint);
  let protocol: Protocol | undefined;
  let uselessBytes = 0;

  const explainSilence = (): string => {
    if (!uselessBytes) return `no data from ${name} for ${silenceMs / 1000} s`;
    const guess = `likely a wrong baud rate${'baudRate' in endpoint ? ` (${endpoint.baudRate} is set)` : ' on the device server'}, or a wrong protocol`;
    return `${name} sends data that cannot be read: ${protocol?.complaint?.() ?? guess}`;
  };

  return new Observable<void>((subscriber) => {
    const ended = new AbortController();
    const fail = (error: unknown): void => subscriber.error(error);
    uselessBytes = 0;
    subscriber.add(() => ended.abort());
    openEndpoint(endpoint)
      .then((connection) => {
        const { stream } = connection;
        stream.on('error', (error) => fail(new Error(`${name}: ${describeError(error)}`)));
        stream.on('close', () => fail(new Error(`${name} was unplugged or closed`)));
        if (subscriber.closed) return connection.close();
        const talk = (protocol = begin({ write: (bytes) => stream.write(bytes), fail, signal: ended.signal }));
        subscriber.add(() => hangUp(connection, talk.farewell));
        stream.on('data', (chunk: Buffer) => {
          if (subscriber.closed) return;
          try {
            const useful = talk.receive(chunk);
            uselessBytes = useful ? 0 : uselessBytes + chunk.length;
            if (useful) subscriber.next();
          } catch (error) {
            fail(error);
          }
        });
        return talk.start?.();
      })
      .catch(fail);
  }).pipe(failWhenSilent(silenceMs, explainSilence));
}
