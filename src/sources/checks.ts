import type { Report } from '../common/config-checks.js';
import { valueAt } from '../common/schema-problems.js';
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
    if (source.counter) taken.set(source.counter.index, 'counter');
    if (source.time) taken.set(source.time.index, 'time');
    const owners = { counter: 'text', time: 'text', startup: 'text', voltRange: 'dataq' };
    for (const [key, protocol] of Object.entries(owners)) {
      if (valueAt(source, [key]) && source.protocol !== protocol) report([key], `is for protocol ${protocol} only`);
    }
  }
  for (const [name, channel] of Object.entries(source.channels) as [
    string,
    { index?: number; label?: string; address?: number },
  ][]) {
    const { index, label, address } = channel;
    const place = address ?? index ?? label;
    if (label !== undefined && index !== undefined)
      report(['channels', name], 'expected either index or label, found both');
    if (place !== undefined && taken.has(place))
      report(['channels', name], `reads the same place as ${taken.get(place)}`);
    taken.set(place, name);
  }
}
