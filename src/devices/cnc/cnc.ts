import { defer, distinctUntilChanged, map, type Observable } from 'rxjs';
import { readByteStream } from '../sources/link/byte-link.js';
import { fromLoop, reconnecting } from '../sources/link/reconnect.js';
import type { BusOf } from '../sources/modbus/bus.js';
import type { CncReport } from '../../vocabulary/cnc-report.js';
import { ItemTable } from './item-table.js';
import { followServer } from './opcua/link.js';
import { pollPlc } from './plc.js';
import type { CncConfig } from './schema.js';
import { ShdrProtocol } from './shdr.js';

/** How long an adapter without a heartbeat may be silent. MTConnect's reference agent allows the same. */
const SHDR_SILENCE_MS = 600_000;

/** One connection to the control; emits its items whenever they may have changed. */
export function connectControl(config: CncConfig, busOf: BusOf): Observable<ItemTable> {
  switch (config.type) {
    case 'shdr':
      return defer(() => {
        const table = new ItemTable(config.items);
        return readByteStream(
          config,
          { silenceMs: SHDR_SILENCE_MS, startMs: 0 },
          (line) => new ShdrProtocol(config, table, line),
        ).pipe(map(() => table));
      });
    case 'mtconnect':
      return fromLoop(async (emit, signal) => (await import('./mtconnect.js')).followAgent(config, emit, signal));
    case 'opcua':
      return followServer(config);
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
