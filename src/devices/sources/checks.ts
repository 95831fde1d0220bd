import type { Report } from '../../common/config-checks.js';
import { valueAt } from '../../common/schema-problems.js';
import { PROTOCOLS } from './protocols/table.js';
import type { SourceConfig } from './schema.js';

export function checkPort(device: { type?: string; path?: string; serialNumber?: string }, report: Report): void {
  const serial = device.type === 'serial' || device.type === 'modbus-rtu';
  if (serial && !device.path === !device.serialNumber) report(['path'], 'expected either path or serialNumber');
}

export function checkSource(source: SourceConfig, report: Report): void {
  checkPort(source, report);
  if (source.type === 'recording') return;
  const taken = new Map<unknown, string>();
  if ('protocol' in source) {
    const own = PROTOCOLS[source.protocol];
    for (const [key, index] of Object.entries(own.otherColumns?.(source) ?? {})) taken.set(index, key);
    for (const [protocol, { keys }] of Object.entries(PROTOCOLS)) {
      const foreign = Object.keys(keys).filter((key) => !(key in own.keys) && valueAt(source, [key]) !== undefined);
      for (const key of foreign) report([key], `is for protocol ${protocol} only`);
    }
  }
  for (const [name, channel] of Object.entries(source.channels) as [
    string,
    { index?: number; label?: string; address?: number; unit?: number },
  ][]) {
    const { index, label, address, unit = 'unit' in source ? source.unit : undefined } = channel;
    const place = address === undefined ? (index ?? label) : `${unit} ${address}`;
    if (label !== undefined && index !== undefined)
      report(['channels', name], 'expected either index or label, found both');
    if (place !== undefined && taken.has(place))
      report(['channels', name], `reads the same place as ${taken.get(place)}`);
    taken.set(place, name);
  }
}
