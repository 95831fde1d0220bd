import type { ByteOrder, ModbusDevice } from '../../../common/config-fields.js';
import type { ModbusBus } from './bus.js';
import { RequestError, UnitInBackoffError } from './exchange.js';
import { decodeRegister, readPlans, type ReadRequest, type Register } from './registers.js';

type Reads = Pick<ModbusBus, 'read'>;
type PolledDevice = ModbusDevice & { registers: 'holding' | 'input'; order: ByteOrder };

/** Told, after each read of one unit, which of the registers each request covered. */
type OnRequests = (requests: number[][]) => void;

const ILLEGAL_ADDRESS = 2;
/** A plan that has worked is only changed after this many failures in a row. */
const FAILURES_TO_REPLAN = 3;

/**
 * Reads one unit's registers with the fewest requests that it accepts. A device may refuse a combined read with an
 * exception, silence, a short answer or a hang-up, and most of these look like an outage. So any failure moves on to
 * the next plan, in a cycle. When a plan with more requests works, the shorter plans are tried once more before it is
 * kept.
 */
function unitReader(
  bus: Reads,
  device: PolledDevice,
  registers: Register[],
  onRequests: OnRequests,
): () => Promise<number[]> {
  const plans = readPlans(registers);
  let level = 0;
  let failuresLeft = 1;
  let retriedShorterPlans = false;

  async function follow(plan: ReadRequest[]): Promise<number[]> {
    const values: number[] = [];
    for (const { address, count, members } of plan) {
      const bytes = await bus.read(device, device.registers, address, count).catch((error) => {
        if (!(error instanceof RequestError) || error.exceptionCode !== ILLEGAL_ADDRESS) throw error;
        throw new RequestError(
          `${error.message}, reading from ${address}; addresses count from 0, so a manual's 40001 is 0`,
        );
      });
      for (const i of members)
        values[i] = decodeRegister(bytes, registers[i].address - address, registers[i].format, device.order);
    }
    onRequests(plan.map(({ members }) => members));
    return values;
  }

  return async function read(): Promise<number[]> {
    try {
      const values = await follow(plans[level]);
      if (level > 0 && !retriedShorterPlans) {
        [level, retriedShorterPlans] = [0, true];
        return await read().catch(() => values);
      }
      failuresLeft = FAILURES_TO_REPLAN;
      if (level === 0) retriedShorterPlans = false;
      return values;
    } catch (error) {
      if (error instanceof RequestError && !(error instanceof UnitInBackoffError) && --failuresLeft <= 0) {
        level = (level + 1) % plans.length;
        if (level === 0) retriedShorterPlans = false;
      }
      throw error;
    }
  };
}

/** Returns a function that reads all the registers once. Those without a unit of their own are the device's. */
export function registerReader(
  bus: Reads,
  device: PolledDevice,
  registers: Register[],
  onRequests?: OnRequests,
): () => Promise<Float64Array> {
  const unitOf = (i: number): number => registers[i].unit ?? device.unit;
  const readers = [...new Set([...registers.keys()].map(unitOf))].map((unit) => {
    const members = [...registers.keys()].filter((i) => unitOf(i) === unit);
    return {
      members,
      read: unitReader(
        bus,
        unit === device.unit ? device : { ...device, unit },
        members.map((i) => registers[i]),
        (requests) => onRequests?.(requests.map((request) => request.map((i) => members[i]))),
      ),
    };
  });
  return async () => {
    const values = new Float64Array(registers.length);
    for (const { members, read } of readers) (await read()).forEach((value, i) => (values[members[i]] = value));
    return values;
  };
}
