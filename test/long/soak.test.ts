import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Lathe } from '../../simulators/lathe.js';
import { textLine } from '../../simulators/stream-devices.js';
import { median } from '../../src/common/numbers.js';
import { eventually, scratch } from '../support/basics.js';
import { connect, isAlarm, isType, launchDaemon, machine, WORN } from '../support/daemon.js';
import { overTcp, startInflux, startReceiver } from '../support/services.js';

const [RATE, HOURS, CYCLES_PER_HOUR] = [1000, Number(process.env.LATHEWATCH_SOAK_HOURS ?? 26), 60];

/** At a thousand times real speed most of the memory is garbage, so the daemon is made to collect before it is measured. */
const REPORT_HEAP = `process.on('SIGUSR2', () => (gc(), setTimeout(() => (gc(), console.log((process.memoryUsage().heapUsed / 1e6).toFixed(1))), 500)))`;
const NODE = [process.execPath, '--expose-gc', '--import', `data:text/javascript,${REPORT_HEAP}`];

/** A minute: 45 s of cutting between two stretches of air. */
function cycle(plan: object) {
  const lathe = new Lathe({ sampleRate: RATE, airSeconds: 10, cutSeconds: 45, driftPerMinute: 0, plan: () => plan });
  return Buffer.from(Array.from({ length: 60 * RATE }, () => textLine(lathe.next())).join(''));
}

test('a day of sample time with unplugs, stalled clients and InfluxDB down; then the backlog drains beside live data', async () => {
  const [influx, receiver, folder] = [await startInflux(), await startReceiver(), scratch()];
  await influx.stop();
  let port;
  const { address } = await overTcp((stream) => ((port = stream), () => {}));
  const source = { type: 'tcp', ...address, sampleRate: RATE, silenceSeconds: 600 };
  const daemon = await launchDaemon(
    { influx: { url: influx.url }, hooks: [{ url: receiver.url }], machines: [machine(source)] },
    folder,
    NODE,
  );
  const { messages } = await connect(daemon.url, '?types=cut,alarm');
  const [healthy, worn] = [cycle({}), cycle(WORN)];
  async function cut(bytes: Buffer) {
    await eventually(() => expect(port?.writable).toBe(true));
    port.write(bytes);
    return messages.next(isType('cut'));
  }

  const hours = [];
  for (let hour = 0; hour < HOURS; hour++) {
    (await connect(daemon.url, '?types=estimate,trace,spectrum,cut,machine')).socket.pause();
    for (let i = 0; i < CYCLES_PER_HOUR; i++) await cut(i === 30 ? worn : healthy);
    daemon.output.stdout = '';
    daemon.child.kill('SIGUSR2');
    await eventually(() => expect(daemon.output.stdout).toContain('\n'));
    const heap = Number(daemon.output.stdout);
    const status = readFileSync(`/proc/${daemon.child.pid}/status`, 'utf8');
    hours.push({
      heap,
      megabytes: Math.round(Number(/VmRSS:\s+(\d+)/.exec(status)![1]) / 1000),
      handles: readdirSync(`/proc/${daemon.child.pid}/fd`).length,
    });
    port.destroy();
    await messages.next(isAlarm('sensor-lost'));
  }
  const [early, late] = [hours.slice(6, 13), hours.slice(-7)].map((some) => ({
    heap: median(some.map((one) => one.heap)),
    megabytes: median(some.map((one) => one.megabytes)),
    handles: Math.min(...some.map((one) => one.handles)),
  }));
  const [{ waiting }] = (await daemon.get('/healthz')).outputs;
  const bytes = statSync(join(folder, 'data/lathewatch.db')).size;
  console.log(
    JSON.stringify({
      hours: hours.map(({ megabytes, heap, handles }) => `${megabytes}/${heap}/${handles}`).join(' '),
      early,
      late,
      waiting,
      bytes,
    }),
  );
  expect(late.megabytes).toBeLessThan(1.1 * early.megabytes);
  expect(late.heap).toBeLessThan(1.1 * early.heap);
  expect(late.handles).toBeLessThanOrEqual(early.handles + 4);

  await influx.restart();
  const countOf = async (query: string) => (await influx.query(query)).at(0)?.count ?? 0;
  await eventually(async () => expect(await countOf('SELECT count(fz) FROM estimate')).toBeGreaterThan(0));
  const startedAt = performance.now();
  const { id, start } = await cut(healthy);
  await eventually(async () =>
    expect(await countOf(`SELECT count(fz) FROM estimate WHERE time > '${start}'`)).toBeGreaterThan(400),
  );
  await eventually(async () => expect(await countOf(`SELECT count(fz) FROM cut WHERE id = '${id}'`)).toBe(1));
  const liveSeconds = (performance.now() - startedAt) / 1000;
  expect((await daemon.get('/healthz')).outputs[0].waiting).toBeGreaterThan(waiting / 2);
  await eventually(
    async () => expect((await daemon.get('/healthz')).outputs[0]).toMatchObject({ waiting: 0, dropped: 0 }),
    900_000,
  );
  console.log({ liveSeconds, drainSeconds: (performance.now() - startedAt) / 1000 });
  expect(await countOf('SELECT count(fz) FROM cut')).toBe(HOURS * CYCLES_PER_HOUR + 1);
  expect(await countOf('SELECT count(fz) FROM estimate')).toBeGreaterThan(HOURS * CYCLES_PER_HOUR * 440);
});
