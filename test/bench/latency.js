import { setTimeout as sleep } from 'node:timers/promises';
import {
  cleanUp,
  connect,
  cycleLines,
  freePort,
  listen,
  machine,
  quantile,
  startDaemon,
  startInflux,
} from './harness.js';

const TRIALS = 1000;
const LINES = cycleLines();
const AIR = LINES.slice(0, 5002).join('');
const WINDOW = LINES.slice(30_000, 31_000);
const ALL_BUT_LAST = WINDOW.slice(1).join('');

export async function measure(troubled) {
  const input = await listen();
  const influx = troubled ? { url: `http://127.0.0.1:${await freePort()}` } : await startInflux();
  // With no off-delay, each overload has cleared before the next.
  const { url } = await startDaemon({
    influx,
    machines: [machine('lathe', input.port, { alarms: { offDelaySeconds: 0 } })],
  });
  let waiting = null;
  await connect(url, (message) => waiting?.matches(message) && waiting.done(performance.now()));
  const socket = await input.first;
  if (troubled) (await connect(url)).pause();
  // The first two lines of a connection are not used, so windows begin at the third. Ten minutes of cutting fill the stalled client's buffers.
  socket.write(AIR + WINDOW.join('').repeat(troubled ? 6000 : 10));
  await sleep(troubled ? 5000 : 500);

  async function time(bytes, matches) {
    await sleep(10);
    const arrival = new Promise((done) => (waiting = { matches, done }));
    const sentAt = performance.now();
    socket.write(bytes);
    return (await arrival) - sentAt;
  }
  const [estimates, overloads] = [[], []];
  for (let trial = 0; trial < TRIALS; trial++) {
    socket.write(ALL_BUT_LAST);
    estimates.push(await time(WINDOW[0], ({ type }) => type === 'estimate'));
    overloads.push(
      await time('900.00,900.00,1800.00\r\n', ({ kind, change }) => kind === 'overload' && change === 'raised'),
    );
    socket.write(ALL_BUT_LAST + WINDOW.join(''));
    await sleep(10);
  }
  await cleanUp();
  const state = troubled ? 'InfluxDB down, a client stalled' : 'all well';
  return Object.entries({ 'overload to alarm': overloads, 'window to estimate': estimates }).map(([name, times]) => [
    name,
    state,
    ...[0.5, 0.99, 1].map((share) => quantile(times, share).toFixed(2)),
  ]);
}

export const latency = async () => [
  ['Last byte in, to a websocket client', 'State', 'Median ms', 'p99 ms', 'Worst ms'],
  ...(await measure(false)),
  ...(await measure(true)),
];
