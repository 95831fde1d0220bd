import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Lathe, SCENARIOS, type Signal } from '../../simulators/lathe.js';
import { latheUnit, modbusTcpDevice } from '../../simulators/modbus-devices.js';
import { PartLathe } from '../../simulators/part-lathe.js';
import { shiftPlan } from '../../simulators/part-plan.js';
import { partAdapter, shdrAdapter } from '../../simulators/shdr-adapter.js';
import { gsvDevice, textDevice } from '../../simulators/stream-devices.js';
import { LiveSignal, serveTcp, type Device, type Running } from '../../simulators/transport.js';
import { describeError } from '../common/errors.js';
import { createLog } from '../common/log.js';
import { seededRandom } from '../common/random.js';
import { configSchema } from '../config/schema.js';
import { startDaemon } from '../daemon/daemon.js';
import { planFrom } from '../daemon/plan.js';
import type { Backend } from '../results/server/backend.js';
import type { CutMessage, Message } from '../vocabulary/messages.js';
import { alarmText, cutText, partText, print, stopRequested } from './output.js';

const FINISHING = {
  id: 'finish-od',
  tool: 1,
  model: 's45c-5',
  speed: 250,
  feed: 0.18,
  depth: 0.5,
  noseRadius: 0.4,
  limits: { ra: 3.2 },
};
/** The surface of the third lathe's material, which no built-in model knows. */
const UNKNOWN_MATERIAL = { ra: 1.15, scatter: 0.07 };
const CUTS_PER_INSERT = 9;

async function simulatedMachines(speed: number, running: Running[]): Promise<object[]> {
  const play = (lathe: Signal): LiveSignal =>
    running[running.push(new LiveSignal(lathe).start(speed)) - 1] as LiveSignal;
  const serve = async (device: Device): Promise<{ host: string; port: number }> => {
    const server = await serveTcp(device);
    running.push(server);
    return { host: '127.0.0.1', port: server.port };
  };
  const healthy = new Lathe({ seed: 1, sampleRate: 2000, cutSeconds: 8 });
  const wearing = play(new Lathe({ seed: 2, plan: SCENARIOS.wear }));
  const learning = play(new Lathe({ seed: 3, feed: 0.12, depth: 0.8, cutSeconds: 7, airSeconds: 2.5 }));
  const producing = new PartLathe({ seed: 4, plan: shiftPlan });
  const surface = { model: 's45c-5', speed: 250, depth: 0.5, noseRadius: 0.8 };
  const registers = { fx: { address: 0 }, fy: { address: 2 }, fz: { address: 4 }, temperature: { address: 6 } };
  return [
    {
      id: 'lathe-1',
      name: 'Lathe 1, healthy',
      source: { type: 'tcp', sampleRate: 2000, ...(await serve(textDevice(play(healthy)))) },
      cnc: { type: 'shdr', feedRateUnit: 'mm/s', ...(await serve(shdrAdapter(healthy))) },
      operations: [FINISHING],
    },
    {
      id: 'lathe-2',
      name: 'Lathe 2, wearing',
      source: { type: 'tcp', protocol: 'gsv', sampleRate: 1000, ...(await serve(gsvDevice(wearing))) },
      operations: [FINISHING],
    },
    {
      id: 'lathe-3',
      name: 'Lathe 3, learning',
      source: {
        type: 'modbus-tcp',
        sampleRate: 100,
        channels: registers,
        ...(await serve(modbusTcpDevice([latheUnit(() => learning.latest)]))),
      },
      operations: [
        {
          id: 'finish-bore',
          model: 'adaptive',
          speed: 180,
          feed: 0.12,
          depth: 0.8,
          noseRadius: 0.8,
          limits: { ra: 1.6 },
          control: { mode: 'roughness' },
        },
      ],
    },
    {
      id: 'lathe-4',
      name: 'Lathe 4, whole parts',
      source: { type: 'tcp', sampleRate: 1000, ...(await serve(textDevice(play(producing)))) },
      cnc: { type: 'shdr', feedRateUnit: 'mm/s', ...(await serve(partAdapter(producing, speed))) },
      parts: {},
      operations: [
        { id: 'seat', at: { pass: 4, from: 0.5, to: 3.3 }, ...surface, feed: 0.15, limits: { ra: 3.2 } },
        { id: 'collar', at: { pass: 4, from: 3.9 }, ...surface, feed: 0.18, limits: { ra: 6.3 } },
      ],
    },
  ].map((machine) => ({ ...machine, simulated: true }));
}

/** Does what people would: measures the third lathe's parts, and changes the second one's insert. */
function simulatedOperator(backend: Backend): (cut: CutMessage) => Promise<void> {
  const random = seededRandom(4);
  let wornCuts = 0;
  return async ({ machine, id }) => {
    if (machine === 'lathe-3') {
      const ra = Number((UNKNOWN_MATERIAL.ra * Math.exp(UNKNOWN_MATERIAL.scatter * random.normal())).toFixed(2));
      await backend.readings.add({ cut: id }, { ra, note: 'simulated' });
    }
    if (machine === 'lathe-2' && ++wornCuts % CUTS_PER_INSERT === 0) {
      print(`${' '.repeat(8)}  ${machine}  the insert is changed (simulated)`);
      await backend.act(machine, { type: 'new-insert' });
      for (const alarm of await backend.greet(({ alarms }) => alarms))
        if (alarm.machine === machine) await backend.acknowledge(alarm.id);
    }
  };
}

function lineOf(message: Message): string | null {
  if (message.type === 'part') return `PART ${partText(message)}`;
  if (message.type === 'cut') return message.pass === undefined ? cutText(message) : null;
  if (message.type === 'reading') return `measured Ra ${message.ra} um${message.note ? ` (${message.note})` : ''}`;
  if (message.type !== 'alarm') return null;
  return `ALARM ${alarmText(message)}`;
}

export async function demo({ port, speed }: { port: number; speed: number }): Promise<void> {
  const stopping = stopRequested();
  const dataDir = await mkdtemp(join(tmpdir(), 'lathewatch-demo-'));
  const running: Running[] = [];
  const log = createLog('error');
  let operate: ((cut: CutMessage) => Promise<void>) | null = null;
  try {
    const config = configSchema.parse({
      version: 1,
      dataDir,
      server: { port },
      machines: await simulatedMachines(speed, running),
    });
    const daemon = await startDaemon(await planFrom(config, dataDir), log, (message) => {
      const line = lineOf(message);
      if (line) print(`${new Date(message.time).toTimeString().slice(0, 8)}  ${message.machine}  ${line}`);
      if (message.type === 'cut') operate?.(message).catch((error) => log.error(describeError(error)));
    });
    operate = simulatedOperator(daemon.backend);
    print(
      `Dashboard: ${daemon.url}`,
      'Four simulated lathes: one healthy, one whose tool wears out within a minute, one that learns from readings,',
      'and one that makes whole parts: five teach it, and the sixth gets a verdict.',
      'Ra is shown with its 95% prediction interval. Ctrl-C stops.',
      '',
    );
    await stopping;
    operate = null;
    await daemon.stop();
  } finally {
    await Promise.all(running.map((one) => one.stop()));
    await rm(dataDir, { recursive: true, force: true });
  }
}
