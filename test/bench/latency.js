import { setTimeout as sleep } from 'node:timers/promises';
import {
  cleanUp,
  connect,
  freePort,
  listen,
  machine,
  partLines,
  PASSES,
  quantile,
  RATE,
  SEAT,
  startDaemon,
  startInflux,
  WITH_PARTS,
} from './harness.js';

const TRIALS = 1000;
const WINDOW = RATE / 10;
const LINES = partLines();
const text = (fromWindow, toWindow) => LINES.slice(fromWindow * WINDOW, toWindow * WINDOW).join('');
const [FIRST, LAST] = [SEAT.from, SEAT.to].map((seconds) => Math.round(10 * seconds));
const [BEFORE_SEAT, AFTER_SEAT] = [text(0, FIRST), text(LAST, Infinity)];
const OVERLOAD = '900.00,900.00,6000.00\r\n';

/** Times the windows of a part's seat, and an overload in every other one of them. */
export async function measure(troubled) {
  const input = await listen();
  const influx = troubled ? { url: `http://127.0.0.1:${await freePort()}` } : await startInflux();
  // With no off-delay, each overload has cleared before the next.
  const { url } = await startDaemon({
    influx,
    machines: [machine('lathe', input.port, { ...WITH_PARTS, alarms: { offDelaySeconds: 0 } })],
  });
  let [waiting, cuts] = [null, 0];
  await connect(url, (message) => {
    if (message.type === 'cut') cuts++;
    if (waiting?.matches(message)) waiting.done(performance.now());
  });
  const socket = await input.first;
  if (troubled) (await connect(url)).pause();

  async function time(bytes, matches) {
    await sleep(10);
    const arrival = new Promise((done) => (waiting = { matches, done }));
    const sentAt = performance.now();
    socket.write(bytes);
    return (await arrival) - sentAt;
  }
  // The first two lines of a connection are not used. These parts teach the cycle, and fill the stalled client's buffers.
  socket.write(LINES[0] + LINES[1]);
  let parts = 0;
  while (parts++ < 100) await time(text(0, Infinity), () => cuts === parts * PASSES);

  const [estimates, overloads] = [[], []];
  for (; overloads.length < TRIALS; parts++) {
    await time(BEFORE_SEAT, () => cuts === parts * PASSES - 1);
    await sleep(50);
    for (let window = FIRST; window < LAST; window++) {
      const [first, ...rest] = LINES.slice(window * WINDOW, (window + 1) * WINDOW);
      if (window % 2) socket.write(first);
      else overloads.push(await time(OVERLOAD, ({ kind, change }) => kind === 'overload' && change === 'raised'));
      socket.write(rest.slice(0, -1).join(''));
      estimates.push(await time(rest.at(-1), ({ type, ra }) => type === 'estimate' && ra));
    }
    socket.write(AFTER_SEAT);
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
