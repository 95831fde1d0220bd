import { map } from 'rxjs';
import { connectControl } from '../../devices/cnc/cnc.js';
import { STATES, type ItemTable } from '../../devices/cnc/item-table.js';
import type { CncConfig, Role } from '../../devices/cnc/schema.js';
import { ModbusBuses } from '../../devices/sources/modbus/bus.js';
import { opcuaKeys } from './opcua.js';
import { watch, type Findings } from './watch.js';

function liveLine(table: ItemTable): string {
  const { lost, values } = table.report();
  return (
    lost ??
    Object.entries(values)
      .flatMap(([name, value]) => (value === undefined ? [] : `${name}: ${String(value)}`))
      .join('   ')
  );
}

export async function probeCnc(config: CncConfig, address: object, seconds: number): Promise<Findings> {
  const buses = new ModbusBuses();
  const changed = new Set<string>();
  const first = new Map<string, string | null>();
  const noteChanges = (table: ItemTable): ItemTable => {
    for (const { id, value } of table.items.values()) {
      if (!first.has(id)) first.set(id, value);
      if (first.get(id) !== value) changed.add(id);
    }
    return table;
  };
  const table = await watch(
    connectControl(config, buses.for('probe')).pipe(map(noteChanges)),
    seconds,
    liveLine,
  ).finally(() => buses.release('probe'));

  // An SHDR adapter's items have no types, so all are listed.
  const items = [...table.items.values()].filter(({ role }) => role || config.type === 'shdr').slice(0, 300);
  const candidates = items.map(({ id, name, role, value }) => ({
    role,
    item: name ?? id,
    value,
    changed: changed.has(id),
  }));
  candidates.sort((a, b) => Number(!a.role) - Number(!b.role) || (a.role ?? '').localeCompare(b.role ?? ''));
  const report = table.report();
  // State items are found without being named. On a multi-path CNC, naming an item would fix it to one path.
  const severalPaths = new Set([...table.items.values()].flatMap(({ role, path }) => (role && path) ?? [])).size > 1;
  const worthNaming = Object.entries(table.choose().chosen).filter(
    ([role, { path }]) => role in config.items || !(STATES.includes(role as Role) || (severalPaths && path !== null)),
  );
  const chosen = Object.fromEntries(worthNaming.map(([role, { name, id }]) => [role, name ?? id]));
  const needsUnit = !config.feedRateUnit && (config.type === 'shdr' || table.items.get('feedRate')?.scale === null);
  const whichUnit =
    config.type === 'shdr'
      ? 'mm/s on a Mazak; mm/min or in/min on an Okuma or a Fanuc'
      : "compare its value with the CNC's screen. Until then, the feed is the programmed one times the knob";
  const remarks = [
    report.lost ? `Not usable as it is: ${report.lost}.` : `Read as: ${liveLine(table)}`,
    'Probe while the lathe cuts, and compare with its screen: at rest, the spindle that matters cannot be told from the others.',
    ...(needsUnit ? [`To use a feed per minute, give its unit with --feed-rate-unit: ${whichUnit}.`] : []),
  ];
  return {
    tables: [
      [
        ['could be', 'item', 'value', 'changed'],
        ...candidates.map(({ role, item, value, changed: moved }) => [
          role ?? '',
          item,
          value?.slice(0, 40) ?? 'UNAVAILABLE',
          moved ? 'yes' : '',
        ]),
      ],
    ],
    remarks,
    data: { candidates, lost: report.lost, values: report.values },
    block:
      'registers' in config
        ? null
        : {
            cnc: {
              ...address,
              feedRateUnit: config.feedRateUnit,
              lengthUnit: config.lengthUnit,
              ...(config.type === 'opcua'
                ? opcuaKeys(config)
                : { device: config.device, items: { ...chosen, ...config.items } }),
            },
          },
  };
}
