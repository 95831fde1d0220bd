import { startBroker, startInflux, startReceiver } from './services.js';

/** What has been seen to answer where InfluxDB was expected. None of it says anything against a point. */
const WRONG_ANSWERS = {
  'speaks TLS': [400, 'Client sent an HTTP request to an HTTPS server.\n'],
  'dislikes the name': [400, '{"error":"invalid character in database or rp name"}'],
  'has too many databases': [422, '{"error":"Adding a new database would exceed limit of 5 databases"}'],
  'is a web page': [200, '<h1>It works!</h1>'],
  redirects: [302, ''],
  'wants a password': [401, ''],
} as const;

export const INFLUX_STATES = ['up', 'up', 'down', 'hung', ...Object.keys(WRONG_ANSWERS)];
export const RECEIVER_STATES = ['up', 'down', 'hung', 'refusing'];
export const BROKER_STATES = ['up', 'denying'];

/** The last digits of a point's time are those of its message's `seq`. */
export const markOf = ({ time, seq }) => `${Date.parse(time)}${String(seq % 1e6).padStart(6, '0')}`;
export const isPoisoned = (measurement: string, mark: string) =>
  measurement === 'cut' && Number(mark.slice(-6)) % 3 === 0;

/** A real InfluxDB behind a server that can answer in its place, a webhook receiver and a broker, and what each has taken. */
export async function faultyOutputs(pick: <T>(...options: T[]) => T) {
  const [influx, front, receiver, broker] = await Promise.all([
    startInflux(),
    startReceiver(),
    startReceiver(),
    startBroker(),
  ]);
  const state = { influx: 'up', receiver: 'up', broker: 'up', poison: true };
  const taken = { marks: [] as string[], webhooks: [], mqtt: await broker.listen() };

  front.respond = async (response, { url, body }) => {
    if (state.influx === 'hung') return;
    const wrong = WRONG_ANSWERS[state.influx];
    if (wrong) return response.writeHead(wrong[0]).end(wrong[1]);
    const points = (url.startsWith('/write') ? body.split('\n') : [])
      .map((line) => [line.split(/[, ]/)[0], line.slice(line.lastIndexOf(' ') + 1)])
      .filter(([measurement]) => ['cut', 'part', 'alarm'].includes(measurement));
    if (state.poison && points.some(([measurement, mark]) => isPoisoned(measurement, mark)))
      return response.writeHead(422).end('{"message":"partial write: field type conflict"}');
    const headers = { 'content-type': 'application/x-www-form-urlencoded' };
    const answer = await fetch(influx.url + url, { method: 'POST', body, headers });
    if (answer.status === 204) taken.marks.push(...points.map(([, mark]) => mark));
    response.writeHead(answer.status).end(await answer.text());
  };
  receiver.respond = (response, { body, headers }) => {
    if (state.receiver === 'up')
      taken.webhooks.push({ webhookId: headers['webhook-id'], message: JSON.parse(body).data });
    if (state.receiver !== 'hung')
      response.writeHead(state.receiver === 'up' ? 204 : pick(302, 400, 403, 404, 503)).end();
  };

  async function set(next: Partial<typeof state>) {
    for (const [name, server] of [
      ['influx', front],
      ['receiver', receiver],
    ] as const) {
      if (next[name] === 'down') server.stop();
      else if (next[name] && state[name] === 'down') await server.restart();
    }
    if (next.broker) await broker.allow(next.broker === 'up' ? '#' : 'lathewatch/daemons/#');
    Object.assign(state, next);
  }
  return { influx, urls: { influx: front.url, receiver: receiver.url, broker: broker.url }, taken, set };
}
