import { existsSync } from 'node:fs';
import { dirname } from 'node:path';
import { delay, first, firstValueFrom, merge, Subject, takeUntil, tap, timer, type Observable } from 'rxjs';
import { cncReports } from '../devices/cnc/cnc.js';
import type { ModbusDevice } from '../common/config-fields.js';
import { describeError } from '../common/errors.js';
import type { MachinePlan } from '../daemon/machine-runner.js';
import type { Plan } from '../daemon/plan.js';
import { configuredOutputs } from '../results/outputs/configured.js';
import type { Trial } from '../results/outputs/output.js';
import { ModbusBuses, type BusOf } from '../devices/sources/modbus/bus.js';
import { whyDatabaseNotWritable } from '../results/store/data-folder.js';
import { SIGNAL_REGISTERS } from '../vocabulary/signals.js';

/** Long enough for a board that restarts when its port is opened. */
const TIMEOUT_MS = 10_000;
/** A link that has failed is retried for this long, in case the failure was temporary. */
const RETRYING_MS = 3000;

interface Finding {
  what: string;
  result: 'works' | 'unsure' | 'fails';
  detail: string;
}

async function attempt(what: string, tryOut: () => Promise<Trial> | Trial): Promise<Finding> {
  try {
    const { sure, detail } = await tryOut();
    return { what, result: sure ? 'works' : 'unsure', detail };
  } catch (error) {
    return { what, result: 'fails', detail: describeError(error) };
  }
}

/** The first good event of a link that reconnects for ever. Without one, it rejects with the last reason given. */
async function firstGood<T>(
  events: Observable<T>,
  isGood: (event: T) => boolean,
  reasonOf: (event: T) => string | null,
): Promise<T> {
  let reason: string | null = null;
  const failed = new Subject<void>();
  const watched = events.pipe(
    tap((event) => {
      reason = reasonOf(event) ?? reason;
      if (reason) failed.next();
    }),
    takeUntil(merge(failed.pipe(delay(RETRYING_MS)), timer(TIMEOUT_MS))),
    first(isGood),
  );
  return firstValueFrom(watched).catch(() =>
    Promise.reject(new Error(reason ?? `nothing arrived in ${TIMEOUT_MS / 1000} s`)),
  );
}

function tryMachine({ config, openSource }: MachinePlan, busOf: BusOf): Promise<Finding>[] {
  const { id, cnc, feedOverride, signals } = config;
  const findings = [
    attempt(`${id}: source`, async () => {
      await firstGood(
        openSource(busOf),
        ({ type }) => type === 'block',
        (event) => (event.type === 'health' ? event.reason : null),
      );
      return { sure: true, detail: 'forces are arriving' };
    }),
  ];
  if (cnc) {
    const tryCnc = async (): Promise<Trial> => {
      // A new connection reports `lost` until the CNC's first values have arrived.
      const { values } = await firstGood(
        cncReports(cnc, busOf),
        ({ lost }) => lost === null,
        ({ lost }) => lost,
      );
      const reported = Object.entries(values).flatMap(([item, value]) => (value === undefined ? [] : item));
      return { sure: true, detail: `it reports ${reported.join(', ') || 'no values yet'}` };
    };
    findings.push(attempt(`${id}: CNC`, tryCnc));
  }
  const tryRegisters = (what: string, device: ModbusDevice, address: number, count = 1): void => {
    const read = async (): Promise<Trial> => {
      const bytes = await busOf(device).read(device, 'holding', address, count);
      const values = Array.from({ length: count }, (_, i) => bytes.readUInt16BE(2 * i)).join(', ');
      const held = count > 1 ? `registers ${address} to ${address + count - 1} hold` : `register ${address} holds`;
      return { sure: true, detail: `${held} ${values}; nothing was written` };
    };
    findings.push(attempt(`${id}: ${what}`, read));
  };
  if (feedOverride.apply && feedOverride.type) tryRegisters('feed override', feedOverride, feedOverride.address);
  if (signals?.type) tryRegisters('signals', signals, signals.address, SIGNAL_REGISTERS);
  if (signals?.type && signals.resetAddress !== undefined) tryRegisters('reset', signals, signals.resetAddress);
  return findings;
}

function tryDataDir(dataDir: string): Trial {
  let existing = dataDir;
  while (!existsSync(existing)) existing = dirname(existing);
  const obstacle = whyDatabaseNotWritable(dataDir, existing);
  if (obstacle) throw new Error(obstacle);
  return { sure: true, detail: `this user may ${existing === dataDir ? 'write' : 'create'} it` };
}

/** Tests every device and output in parallel, without writing an override or sending a message. */
export async function tryConnections({ config, folder, machines }: Plan): Promise<Finding[]> {
  const buses = new ModbusBuses();
  const ids = config.machines.map(({ id }) => id);
  const outputs = configuredOutputs(config, folder, {
    machineIds: () => ids,
    present: () => ({ machines: [], alarms: [] }),
    warn() {},
  });
  const findings = await Promise.all([
    attempt('data folder', () => tryDataDir(config.dataDir)),
    ...machines.flatMap((machine) => tryMachine(machine, buses.for(machine.config.id))),
    ...outputs.map((output) => attempt(output.label, () => output.tryOut())),
  ]);
  await Promise.all(ids.map((id) => buses.release(id)));
  return findings;
}
