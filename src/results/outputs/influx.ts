import { randomInt } from 'node:crypto';
import type { IPoint } from 'influx';
import { z } from 'zod';
import { text, type Shape } from '../../common/stored.js';
import type { InfluxConfig } from '../../config/schema.js';
import { failureOf, isAboutEmptiness, isConfirmation, isUnexplained } from './influx-answers.js';
import { influxClient, secretOf, withExactText, type Answer } from './influx-client.js';
import { encodePoint } from './influx-points.js';
import { DeliveryError, readQueued, type Output } from './output.js';
import { routeTo } from './proxy.js';

const POINT = z.object({ measurement: text, fields: z.looseObject({}), timestamp: text.or(z.number()) });
const POINTS: Shape<IPoint | IPoint[]> = POINT.or(z.array(POINT));
const WRITE_MS = 10_000;
const PREPARE_MS = 3000;

export function influxOutput(config: InfluxConfig): Output {
  const { database, retentionPolicy } = config;
  const client = influxClient(config);
  // Tells this run's estimates from those of an earlier one, should the clock have been set back between them.
  const run = randomInt(1000);
  let working = false;

  const post = (points: IPoint[]): Promise<Answer> =>
    client.ask((library) => library.writePoints(points, { retentionPolicy }), WRITE_MS);
  const failure = (answer: Answer): DeliveryError => failureOf(answer, secretOf(config));

  /** The write comes first, so that a server which cannot create databases never stands in its way. */
  async function write(points: IPoint[]): Promise<Answer> {
    const answer = await post(points);
    if (answer.status !== 404) return answer;
    // A user who may only write is refused, and the second write then says what is missing.
    await client.ask((library) => library.createDatabase(database), PREPARE_MS).catch(() => {});
    return post(points);
  }

  async function judge(answer: Answer, points: IPoint[]): Promise<DeliveryError | null> {
    if (isConfirmation(answer)) return null;
    if (!isUnexplained(answer) || !isConfirmation(await post([]))) return failure(answer);
    // The same request is taken without these points. Once more with them, in case the server has just been mended.
    const again = await post(points);
    if (isConfirmation(again)) return null;
    return isUnexplained(again) ? new DeliveryError('refused', failure(again).message) : failure(again);
  }

  function demandReady(toEmptyWrite: Answer): void {
    if (!isConfirmation(toEmptyWrite) && !isAboutEmptiness(toEmptyWrite)) throw failure(toEmptyWrite);
  }

  /** Listing users takes the same right as creating a database, and changes nothing. */
  async function mayCreate(): Promise<boolean> {
    const { status, body } = await client.ask((library) => library.getUsers(), PREPARE_MS);
    return status === 200 && !body.includes('"error"');
  }

  /** No database takes a write at a path that it does not know. */
  async function confirmsAnything(): Promise<boolean> {
    const url = new URL(config.url);
    url.pathname = `${url.pathname.replace(/\/$/, '')}/no-such-path`;
    const elsewhere = influxClient({ ...config, url: url.href });
    const answer = await elsewhere.ask((library) => library.writePoints([]), PREPARE_MS).catch(() => null);
    elsewhere.close();
    return !!answer && isConfirmation(answer);
  }

  return {
    id: 'influx',
    label: `InfluxDB at ${routeTo(config.url)}`,
    settings: JSON.stringify(config),
    placesByTime: true,
    batchSize: 500,
    encode: (message) => encodePoint(message, message.seq),
    encodeEstimate: (message) => encodePoint(message, run),
    async send(items) {
      const points = items.flatMap((item) => readQueued(POINTS, item)).map(withExactText);
      working = false;
      const error = await judge(await write(points), points);
      // A server that finds one point too large, when it takes no other either, has a limit that is set too low.
      if (error?.kind === 'too-large' && items.length === 1 && items[0].length < 2000)
        throw new DeliveryError('blocked', `${error.message}, even to a single point`);
      if (error) throw error;
      working = true;
    },
    async keepReady() {
      if (!working) demandReady(await write([]));
      working = true;
    },
    async tryOut() {
      const answer = await post([]);
      if (answer.status === 404 && /database not found/.test(answer.body) && (await mayCreate())) {
        if (retentionPolicy && retentionPolicy !== 'autogen')
          throw new Error(
            `there is no database "${database}", and a new one would lack the retention policy "${retentionPolicy}"`,
          );
        return { sure: true, detail: `the database "${database}" does not exist yet, and will be created` };
      }
      demandReady(answer);
      if (isConfirmation(answer) && !('x-influxdb-version' in answer.headers) && (await confirmsAnything()))
        return {
          sure: false,
          detail: 'it confirms a write to any path, so it may store nothing: is this the right url?',
        };
      return isConfirmation(answer)
        ? { sure: true, detail: `it takes writes to "${database}"` }
        : {
            sure: false,
            detail: 'it answers as InfluxDB 2 or 3 and accepts the token; only a real point will tell more',
          };
    },
    close: () => Promise.resolve(client.close()),
  };
}
