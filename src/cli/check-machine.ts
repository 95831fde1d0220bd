import { publicUrl } from '../common/hosts.js';
import { intervalText } from '../common/numbers.js';
import type { MachineConfig } from '../config/machine-schema.js';
import type { MachinePlan } from '../daemon/machine-runner.js';
import { programmedConditions } from '../pipeline/roughness/live-conditions.js';
import { LOWEST_CHATTER_SAMPLE_RATE } from '../pipeline/signal/vibration.js';
import { frameDelayText } from '../devices/sources/labamp/frames.js';
import { endpointName } from '../devices/sources/link/endpoint.js';
import {
  breakageWatching,
  chatterWatching,
  LOWEST_BREAKAGE_SAMPLE_RATE,
  LOWEST_SPIKE_SAMPLE_RATE,
} from '../pipeline/stream/settings.js';
import { explainFlags } from '../vocabulary/flags.js';

function deviceText(device: MachineConfig['source'] | NonNullable<MachineConfig['cnc']>): string {
  if (device.type === 'recording') return `the recording ${device.path}`;
  const protocol = 'protocol' in device ? ` (${device.protocol})` : '';
  return `${device.type}${protocol} at ${'url' in device ? publicUrl(device.url) : endpointName(device)}`;
}

export function describeMachine({ config, settings, warnings: own }: MachinePlan, warnings: string[]): string[] {
  warnings.push(...own.map((warning) => `${config.id}: ${warning}`));
  const chatter = {
    on: 'on',
    off: 'off',
    'rate-too-low': `off, since it needs ${LOWEST_CHATTER_SAMPLE_RATE} samples a second`,
  }[chatterWatching(settings)];
  const breakage = {
    on: 'on',
    off: 'off',
    'no-spikes': `on, but spikes need about ${LOWEST_SPIKE_SAMPLE_RATE} samples a second`,
    'rate-too-low': `off, since it needs ${LOWEST_BREAKAGE_SAMPLE_RATE} samples a second`,
    'axes-apart': 'off, since the axes are read at different moments',
  }[breakageWatching(settings)];
  const lines = [
    `machine ${config.id}: ${deviceText(config.source)}, ${settings.signal.sampleRate} samples a second; chatter watching ${chatter}`,
    `  breakage watching ${breakage}`,
  ];
  if (config.source.type === 'labamp') lines.push(`  ${frameDelayText(config.source.sampleRate)}`);
  if (config.cnc) lines.push(`  conditions from ${deviceText(config.cnc)}`);
  const { signals } = config;
  if (signals) {
    const to =
      signals.apply && signals.type
        ? `to ${endpointName(signals)}, from register ${signals.address}`
        : 'shown, not written';
    lines.push(`  signals ${to}; stop on ${signals.stopOn.join(', ') || 'nothing'}`);
  }
  if (config.parts) lines.push(`  whole parts, taught by ${config.parts.teach} good ones`);
  for (const operation of settings.operations) {
    const { id, model, limits, control } = operation;
    const { ra = null, flags = [] } =
      model?.predict({ ...operation, ...programmedConditions(operation), ratio: model.typicalRatio }) ?? {};
    const typical = ra ? `, typical Ra ${intervalText(ra)} um` : '';
    const steering = control
      ? `, ${config.feedOverride.apply ? 'controls' : 'advises on'} the feed by ${control.mode}`
      : '';
    lines.push(
      `  operation ${id}${operation.at ? ` in pass ${operation.at.pass}` : ''}: model ${model?.name}${typical}${limits.ra ? `, limit ${limits.ra} um` : ''}${steering}`,
    );
    for (const words of explainFlags(flags.filter((flag) => flag.startsWith('extrapolated'))))
      warnings.push(`${config.id}, ${id}: ${words}`);
  }
  return lines;
}
