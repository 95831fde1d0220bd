import { setTimeout as sleep } from 'node:timers/promises';
import type { Observable } from 'rxjs';
import { failWhenSilent, fromLoop } from '../sources/link/reconnect.js';
import type { ModbusBus } from '../sources/modbus/bus.js';
import { RequestError } from '../sources/modbus/exchange.js';
import { registerReader } from '../sources/modbus/register-reader.js';
import { ItemTable } from './item-table.js';
import { configuredScale, type UnitKeys } from './item.js';
import type { CncConfig, Role } from './schema.js';

const POLL_MS = 100;
const SILENCE_MS = 2000;

/** What a register means when it holds 0, and when it holds anything else. */
const STATE_WORDS: Partial<Record<Role, [string, string]>> = {
  execution: ['STOPPED', 'ACTIVE'],
  mode: ['MANUAL', 'AUTOMATIC'],
  emergencyStop: ['ARMED', 'TRIGGERED'],
  dryRun: ['OFF', 'ON'],
  machineLock: ['OFF', 'ON'],
  availability: ['UNAVAILABLE', 'AVAILABLE'],
};

export function plcText(role: Role, value: number): string {
  // A scale of 0.01 turns a T word such as 0303 into its turret station. The 1e-9 offsets rounding error.
  return STATE_WORDS[role]?.[value ? 1 : 0] ?? String(role === 'tool' ? Math.floor(value + 1e-9) : value);
}

/** A PLC gives the cutting speed in m/min. */
export const plcScale = (role: Role, units: UnitKeys): number =>
  configuredScale(role, units) ?? (role === 'cuttingSpeed' ? 1000 / 60 : 1);

export function pollPlc(config: Extract<CncConfig, { registers: string }>, bus: ModbusBus): Observable<ItemTable> {
  const items = Object.entries(config.items).map(([role, item]) => ({
    ...item,
    role: role as Role,
    format: item.format ?? config.format,
  }));
  const read = registerReader(bus, config, items);
  const table = new ItemTable(Object.fromEntries(items.map(({ role }) => [role, role])));
  for (const { role } of items) table.define({ id: role, name: null, role, path: null, scale: plcScale(role, config) });
  let lastError = 'the PLC does not answer';
  return fromLoop<ItemTable>(async (emit, signal) => {
    for (; !signal.aborted; await sleep(POLL_MS)) {
      try {
        const values = await read();
        items.forEach(({ role, scale }, i) => table.set(role, plcText(role, values[i] * scale)));
        emit(table);
      } catch (error) {
        if (!(error instanceof RequestError)) throw error;
        lastError = error.message;
      }
    }
  }).pipe(failWhenSilent(SILENCE_MS, () => lastError));
}
