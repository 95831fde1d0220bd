import { expect } from 'vitest';
import { textDevice } from '../../simulators/stream-devices.js';
import { seededRandom } from '../../src/common/random.js';
import { eventually, scratch } from './basics.js';
import { connect, isType, launchDaemon, liveLathe, machine, WORN } from './daemon.js';
import { overTcp, startInflux, startReceiver } from './services.js';

const keyOf = ({ id, change = '' }) => `${id} ${change ?? ''}`;

/** The referee: notes all that the daemon announces, kills it again and again, breaks its outputs, and then counts. */
export async function crashTrial(kills: number, seed: number) {
  const random = seededRandom(seed);
  const pick = <T>(...options: T[]) => options[Math.floor(random.uniform() * options.length)];
  const [influx, receiver, folder] = [await startInflux(), await startReceiver(), scratch()];
  const { live } = liveLathe(
    { sampleRate: 200, airSeconds: 1.5, cutSeconds: 3, plan: (cut) => (cut % 3 === 2 ? WORN : {}) },
    20,
  );
  const { address } = await overTcp(textDevice(live));
  const config = {
    influx: { url: influx.url },
    hooks: [{ url: receiver.url, timeoutSeconds: 1 }],
    machines: [machine({ type: 'tcp', ...address, sampleRate: 200 })],
  };

  const accepted = [];
  let [influxState, receiverState] = ['up', 'up'];
  receiver.respond = (response, { body, headers }) => {
    if (receiverState === 'up') accepted.push({ webhookId: headers['webhook-id'], alarm: JSON.parse(body).data });
    if (receiverState !== 'hung') response.writeHead(receiverState === 'up' ? 204 : pick(400, 403, 503)).end();
  };
  async function setOutputs(influxNext: string, receiverNext: string) {
    if (influxState === 'down') await influx.restart();
    if (influxNext === 'down') await influx.stop();
    else influx.child.kill(influxNext === 'hung' ? 'SIGSTOP' : 'SIGCONT');
    if (receiverState === 'down' && receiverNext !== 'down') await receiver.restart();
    if (receiverNext === 'down') receiver.stop();
    [influxState, receiverState] = [influxNext, receiverNext];
  }

  const announced = [];
  for (let round = 0; round < kills; round++) {
    await setOutputs(pick('up', 'down', 'hung'), pick('up', 'down', 'hung', 'refusing'));
    const daemon = await launchDaemon(config, folder);
    const { messages, socket } = await connect(daemon.url);
    // The kill follows the moment of an announcement as closely as it can.
    let left = 3 + Math.floor(8 * random.uniform());
    await messages.find(({ type }) => (type === 'cut' || type === 'alarm') && --left === 0);
    await daemon.stop('SIGKILL');
    if (socket.readyState !== socket.CLOSED) await new Promise((done) => socket.on('close', done));
    announced.push(...messages.all.filter(({ type }) => type === 'cut' || type === 'alarm'));
  }

  await setOutputs('up', 'up');
  const last = await launchDaemon(config, folder);
  const fresh = await (await connect(last.url)).messages.find(isType('cut'));
  await live.stop();
  await eventually(async () =>
    expect(await last.get('/healthz')).toMatchObject({
      machines: [{ link: 'down' }],
      outputs: Array(2).fill({ waiting: 0, dropped: 0, failure: null }),
    }),
  );
  const { messages } = await connect(last.url, '?since=0');
  await messages.find(isType('caught-up'));
  await last.stop();

  const stored = new Map(
    messages.all.filter(({ type }) => type === 'cut' || type === 'alarm').map((message) => [keyOf(message), message]),
  );
  for (const message of [...announced, fresh]) expect(stored.get(keyOf(message))).toEqual(message);
  const points = [...(await influx.query('SELECT * FROM cut')), ...(await influx.query('SELECT * FROM alarm'))];
  const essence = (one, ra) => [
    keyOf(one),
    one.fz ?? null,
    ra ?? null,
    one.message ?? null,
    new Date(one.time).getTime(),
  ];
  expect(points.map((point) => essence(point, point.ra)).sort()).toEqual(
    [...stored.values()].map((message) => essence(message, message.ra?.value)).sort(),
  );
  const firstDeliveries = [...new Map(accepted.map(({ webhookId, alarm }) => [webhookId, alarm])).values()];
  expect(firstDeliveries).toEqual(
    [...stored.values()].filter(({ type, subject }) => type === 'alarm' && !subject?.startsWith('hook-')),
  );
  console.log(
    `${kills} kills: ${announced.length} announced, ${stored.size} stored and delivered, ${accepted.length - firstDeliveries.length} webhooks repeated`,
  );
}
