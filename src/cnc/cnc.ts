import { setTimeout as sleep } from 'node:timers/promises';
import { defer, distinctUntilChanged, map, type Observable } from 'rxjs';
import { converse } from '../sources/link/byte-link.js';
import { failWhenSilent, fromLoop, reconnecting } from '../sources/link/reconnect.js';
import { RequestError, type BusOf, type ModbusBus } from '../sources/modbus/bus.js';
import { registerReader } from '../sources/modbus/poller.js';
import type { CncReport } from '../vocabulary/cnc-report.js';
import { ItemTable, MM_PER_SECOND } from './item-table.js';
import type { CncConfig, Role } from './schema.js';
import { ShdrProtocol } from './shdr.js';

/** An adapter without a heartbeat may be silent for as long as the reference agent allows. */
const SHDR_SILENCE_MS = 600_000;
const PLC_POLL_MS = 100;
const PLC_SILENCE_MS = 2000;

function pollPlc(config: Extract<CncConfig, { registers: string }>, bus: ModbusBus): Observable<ItemTable> {
  const items = Object.entries(config.items).map(([role, item]) => ({
    ...item,
    role: role as Role,
    format: item.format ?? config.format,
  }));
  const read = registerReader(bus, config, items);
  const table = new ItemTable(Object.fromEntries(items.map(({ role }) => [role, role])));
  for (const { role, scale } of items) {
    const unit =
      role === 'feedRate' ? MM_PER_SECOND[config.feedRateUnit ?? 'mm/s'] : role === 'cuttingSpeed' ? 1000 / 60 : 1;
    table.define({ id: role, name: null, role, path: null, scale: scale * unit });
  }
  let complaint = 'the PLC does not answer';
  return fromLoop<ItemTable>(async (emit, signal) => {
    for (; !signal.aborted; await sleep(PLC_POLL_MS)) {
      try {
        const values = await read();
        items.forEach(({ role }, i) =>
          table.set(role, role !== 'execution' ? String(values[i]) : values[i] ? 'ACTIVE' : 'STOPPED'),
        );
        emit(table);
      } catch (error) {
        if (!(error instanceof RequestError)) throw error;
        complaint = error.message;
      }
    }
  }).pipe(failWhenSilent(PLC_SILENCE_MS, () => complaint));
}

/** One connection to the control; emits its items whenever they may have changed. */
export function connectControl(config: CncConfig, busOf: BusOf): Observable<ItemTable> {
  switch (config.type) {
    case 'shdr':
      return defer(() => {
        const table = new ItemTable(config.items);
        return converse(config, SHDR_SILENCE_MS, (line) => new ShdrProtocol(config, table, line)).pipe(
          map(() => table),
        );
      });
    case 'mtconnect':
      return fromLoop(async (emit, signal) => (await import('./mtconnect.js')).followAgent(config, emit, signal));
    default:
      return pollPlc(config, busOf(config));
  }
}

export function cncReports(config: CncConfig, busOf: BusOf): Observable<CncReport> {
  return connectControl(config, busOf).pipe(
    reconnecting(),
    map((event): CncReport => (event.up ? event.value.report() : { type: 'cnc', lost: event.reason, values: {} })),
    distinctUntilChanged((a, b) => JSON.stringify(a) === JSON.stringify(b)),
  );
}
