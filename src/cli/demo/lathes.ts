import { Lathe, type Sample, type Signal } from '../../../simulators/lathe.js';
import { PartLathe } from '../../../simulators/part-lathe.js';
import { shiftPlan, type PartPlan } from '../../../simulators/part-plan.js';
import { BUSH } from '../../../simulators/part-program.js';
import { partAdapter, shdrAdapter } from '../../../simulators/shdr-adapter.js';
import { gsvDevice, textDevice } from '../../../simulators/stream-devices.js';
import { LiveSignal, serveTcp, type Device, type Running } from '../../../simulators/transport.js';
import { makeParts } from './head-start.js';

const TEACH = 5;
/** The parts that the second and third lathe have made when the demo starts. */
const MADE_BEFORE = 8;
/** The wear of the second lathe's insert on each part, after those that teach. It is changed after the last. */
const WEAR = [0, 0.03, 0.06, 0.1, 0.16, 0.23, 0.3, 0.37, 0.44, 0.52, 0.6, 0.75];

const wearing = (part: number): PartPlan => ({ wear: part < TEACH ? 0 : WEAR[(part - TEACH) % WEAR.length] });
/** Parts are numbered from 1. */
export const isLastOfInsert = (number: number): boolean => number > TEACH && (number - TEACH) % WEAR.length === 0;

const STEEL = { model: 's45c-5', speed: 250, depth: 0.5, noseRadius: 0.8 };
const PIN_SURFACES = [
  { id: 'seat', at: { pass: 4, from: 0.5, to: 3.3 }, ...STEEL, feed: 0.15, limits: { ra: 3.2 } },
  { id: 'collar', at: { pass: 4, from: 3.9 }, ...STEEL, feed: 0.18, limits: { ra: 6.3 } },
];

interface Shop {
  /** For the configuration. */
  machines: object[];
  /** By machine, the forces from before the start. */
  past: Map<string, Sample[]>;
}

/** Serves the demo's lathes on loopback, and adds what must be stopped to `running`. */
export async function simulatedShop(speed: number, running: Running[]): Promise<Shop> {
  async function serve(device: Device): Promise<{ host: string; port: number }> {
    const server = await serveTcp(device);
    running.push(server);
    return { host: '127.0.0.1', port: server.port };
  }
  async function source(lathe: Signal, protocol: 'text' | 'gsv' = 'text'): Promise<object> {
    const live = new LiveSignal(lathe);
    running.push(live);
    const device = protocol === 'gsv' ? gsvDevice(live) : textDevice(live);
    let started: LiveSignal | undefined;
    // It stands still until it is watched, so that no part is lost after the head start.
    const address = await serve((stream) => {
      started ??= live.start(speed);
      return device(stream);
    });
    return { type: 'tcp', protocol, sampleRate: lathe.sampleRate, ...address };
  }
  const plain = new Lathe({ seed: 1, sampleRate: 2000, cutSeconds: 8 });
  const pins = new PartLathe({ seed: 2, plan: wearing });
  const bushes = new PartLathe({ seed: 3, program: BUSH });
  const newJob = new PartLathe({ seed: 4, plan: shiftPlan });
  const past = new Map([
    ['lathe-2', makeParts(pins, MADE_BEFORE)],
    ['lathe-3', makeParts(bushes, MADE_BEFORE)],
  ]);
  const machines = [
    {
      id: 'lathe-1',
      name: 'Lathe 1, plain cuts',
      source: await source(plain),
      cnc: { type: 'shdr', feedRateUnit: 'mm/s', ...(await serve(shdrAdapter(plain))) },
      operations: [{ id: 'finish-od', tool: 1, ...STEEL, noseRadius: 0.4, feed: 0.18, limits: { ra: 3.2 } }],
    },
    {
      id: 'lathe-2',
      name: 'Lathe 2, pins',
      source: await source(pins, 'gsv'),
      parts: { teach: TEACH },
      operations: PIN_SURFACES,
    },
    {
      id: 'lathe-3',
      name: 'Lathe 3, bushes',
      source: await source(bushes),
      parts: { teach: TEACH },
      operations: [
        { id: 'bore', at: { pass: 4 }, ...STEEL, model: 'adaptive', speed: 180, feed: 0.12, limits: { ra: 1.6 } },
      ],
    },
    {
      id: 'lathe-4',
      name: 'Lathe 4, new job',
      source: await source(newJob),
      cnc: { type: 'shdr', feedRateUnit: 'mm/s', ...(await serve(partAdapter(newJob, speed))) },
      parts: { teach: TEACH },
      operations: PIN_SURFACES,
    },
  ].map((machine) => ({ ...machine, simulated: true }));
  return { machines, past };
}
