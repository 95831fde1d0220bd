import { randomInt } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import { InfluxDB, type IPoint } from 'influx';
import { withDeadline } from '../common/deadline.js';
import { describeError } from '../common/errors.js';
import { bareHost, publicUrl } from '../common/hosts.js';
import type { InfluxConfig } from '../config/schema.js';
import { encodePoint } from './influx-points.js';
import { DeliveryError, retryAfterMs, type Output } from './output.js';

const DEADLINE_MS = 10_000;
/** With one host, the library's backoff would only make it refuse our own retries. */
const NO_BACKOFF = { getDelay: () => 0, next: () => NO_BACKOFF, reset: () => NO_BACKOFF };

const responseOf = (error: unknown): IncomingMessage | undefined => (error as { res?: IncomingMessage }).res;

function clientFor({ url, database, token, username, password }: InfluxConfig): InfluxDB {
  const address = new URL(url);
  const protocol = address.protocol === 'https:' ? 'https' : 'http';
  const secret = password ?? token ?? decodeURIComponent(address.password);
  const user = username ?? decodeURIComponent(address.username);
  // A token alone goes in the header that InfluxDB 2 and 3 both document; beside a user name it is the password.
  const headers = token && !user ? { authorization: `Token ${token}` } : {};
  return new InfluxDB({
    database,
    // Anything but a string keeps the library from sending root:root.
    username: user || (null as unknown as string),
    password: secret,
    hosts: [
      {
        protocol,
        host: address.hostname,
        port: Number(address.port || (protocol === 'https' ? 443 : 80)),
        path: address.pathname.replace(/\/$/, ''),
        options: { headers, hostname: bareHost(address) },
      },
    ],
    pool: { maxRetries: 0, requestTimeout: DEADLINE_MS, backoff: NO_BACKOFF },
  });
}

function classify(error: unknown): DeliveryError {
  if (error instanceof DeliveryError) return error;
  const { statusCode: status = 0, headers } = responseOf(error) ?? {};
  if (status === 401 || status === 403)
    return new DeliveryError('blocked', `it answered ${status}: check the token, or the username and password`);
  const message = describeError(error).trim().slice(0, 300);
  if (status === 400 || status === 422) return new DeliveryError('refused', message);
  if (status === 413) return new DeliveryError('too-large', message);
  return new DeliveryError(
    status && status !== 429 && status !== 408 ? 'blocked' : 'passing',
    message,
    retryAfterMs(headers?.['retry-after']),
  );
}

export function influxOutput(config: InfluxConfig): Output {
  const { database, retentionPolicy } = config;
  const client = clientFor(config);
  // Tells this run's estimates from those of an earlier one, should the clock have been set back between them.
  const run = randomInt(1000);
  let prepared = false;
  const bounded = <T>(request: Promise<T>): Promise<T> =>
    withDeadline(request, DEADLINE_MS + 1000, 'no complete answer');

  /** A user who may only write, and InfluxDB 2 and 3, refuse these statements. The first write then tells. */
  async function ifAllowed<T>(request: Promise<T>): Promise<T | null> {
    try {
      return await bounded(request);
    } catch (error) {
      if (responseOf(error) || /^Error from InfluxDB/.test(describeError(error)) || error instanceof SyntaxError)
        return null;
      throw error;
    }
  }

  return {
    id: 'influx',
    label: `InfluxDB at ${publicUrl(config.url)}`,
    batchSize: 500,
    encode: (message) => encodePoint(message, message.seq),
    encodeEstimate: (message) => encodePoint(message, run),
    async connect() {
      if (prepared) return;
      await ifAllowed(client.createDatabase(database));
      // A write to an unknown policy fails with a bare 500, which would pass for an outage.
      const policies = retentionPolicy ? await ifAllowed(client.showRetentionPolicies(database)) : null;
      if (policies && !policies.some(({ name }) => name === retentionPolicy)) {
        throw new DeliveryError('blocked', `the database has no retention policy "${retentionPolicy}"`);
      }
      prepared = true;
    },
    async send(items) {
      const points = items.flatMap((item) => JSON.parse(item) as IPoint | IPoint[]);
      try {
        await bounded(client.writePoints(points, { retentionPolicy }));
      } catch (error) {
        const failure = classify(error);
        if (failure.kind === 'blocked' || failure.kind === 'passing') prepared = false;
        throw failure;
      }
    },
  };
}
