import { setTimeout as sleep } from 'node:timers/promises';
import { latheUnit, modbusTcpDevice } from '../../dist/simulators/modbus-devices.js';
import {
  cleanUp,
  connect,
  cpuSeconds,
  later,
  listen,
  machine,
  partLines,
  peakMegabytes,
  RATE,
  startDaemon,
  startInflux,
  WITH_PARTS,
} from './harness.js';

/** Three whole parts. */
const SECONDS = Number(process.env.BENCH_SECONDS ?? 52.2);
const WARM_UP_MS = 10_000;
/** Each lathe's bytes arrive this often, as from a USB adapter. */
const PACKET_MS = 10;
const PER_PACKET = (RATE * PACKET_MS) / 1000;
const packetsOf = (lines) =>
  Array.from({ length: lines.length / PER_PACKET }, (_, i) =>
    Buffer.from(lines.slice(i * PER_PACKET, (i + 1) * PER_PACKET).join('')),
  );

/** Long enough for two parts to teach the cycle. */
const TEACHING_MS = 45_000;
/** In real time, the compiler has optimised the busy code only after some minutes. */
const SETTLING_MS = 150_000;

async function underLoad(daemon, warmUpMs = WARM_UP_MS) {
  await sleep(warmUpMs);
  const before = cpuSeconds(daemon.pid);
  await sleep(1000 * SECONDS);
  return [`${((100 * (cpuSeconds(daemon.pid) - before)) / SECONDS).toFixed(1)}%`, peakMegabytes(daemon.pid).toFixed(0)];
}

/** Gives a row for each of `waitsMs`: the cost after waiting that much longer. */
async function streaming(lathes, clients, waitsMs) {
  const packets = packetsOf(partLines());
  const feeds = [];
  // Each lathe starts a little later than the one before, so that their cuts do not end together.
  const { port } = await listen((socket) =>
    feeds.push({ socket, sent: 0, startedAt: performance.now() + 237 * feeds.length }),
  );
  const feeder = setInterval(() => {
    for (const feed of feeds)
      while (feed.sent < (performance.now() - feed.startedAt) / PACKET_MS)
        feed.socket.write(packets[feed.sent++ % packets.length]);
  }, 2);
  later(() => clearInterval(feeder));
  const daemon = await startDaemon({
    influx: await startInflux(),
    machines: Array.from({ length: lathes }, (_, i) => machine(`lathe-${i}`, port, WITH_PARTS)),
  });
  for (let i = 0; i < clients; i++) await connect(daemon.url);
  const [costs, startedAt] = [[], performance.now()];
  for (const waitMs of waitsMs)
    costs.push([((performance.now() + waitMs - startedAt) / 1000).toFixed(0), ...(await underLoad(daemon, waitMs))]);
  clearInterval(feeder);
  await sleep(2000);
  const statuses = (await daemon.get('/api/machines')).map(({ status }) => status);
  if (statuses.some((status) => status.parts.state !== 'following'))
    throw new Error('a lathe does not follow its parts');
  const received = statuses.reduce((sum, { samples }) => sum + samples, 0);
  const sent = feeds.reduce((sum, feed) => sum + feed.sent * PER_PACKET - 2, 0);
  await cleanUp();
  return costs.map((cost) => [
    `${lathes} at 10 kHz, InfluxDB, ${clients} ${clients > 1 ? 'clients' : 'client'}`,
    ...cost,
    `${sent - received} of ${sent} samples lost`,
  ]);
}

async function polling() {
  const polls = [];
  const { port } = await listen(modbusTcpDevice([latheUnit(() => (polls.push(performance.now()), [1, 2, 3, 0]))]));
  const source = {
    type: 'modbus-tcp',
    host: '127.0.0.1',
    port,
    sampleRate: 1000,
    channels: { fx: { address: 0 }, fy: { address: 2 }, fz: { address: 4 } },
  };
  const cost = await underLoad(await startDaemon({ machines: [{ ...machine('lathe', port), source }] }));
  const from = polls.at(-1) - 1000 * SECONDS;
  const [first, second] = [0, 1].map(
    (half) => polls.filter((at) => Math.floor((at - from) / (500 * SECONDS)) === half).length / (SECONDS / 2),
  );
  await cleanUp();
  return [
    '1 on Modbus TCP, set to 1,000 polls a second',
    WARM_UP_MS / 1000,
    ...cost,
    `${first.toFixed(1)} a second, then ${second.toFixed(1)}`,
  ];
}

export const load = async () => [
  ['Lathes', 'From second', 'Of one core', 'Peak MB', 'Result'],
  ...(await streaming(1, 1, [TEACHING_MS, SETTLING_MS])),
  ...(await streaming(32, 20, [TEACHING_MS])),
  await polling(),
];
