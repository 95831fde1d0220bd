import { accessSync, constants } from 'node:fs';
import { delimiter, resolve } from 'node:path';
import { LOWEST_CHATTER_SAMPLE_RATE } from '../alarms/chatter.js';
import { isLoopback, publicUrl } from '../common/hosts.js';
import { intervalText } from '../common/numbers.js';
import type { MachineConfig } from '../config/machine-schema.js';
import type { MachinePlan } from '../daemon/machine-runner.js';
import { loadPlan, type Plan } from '../daemon/plan.js';
import { programmedConditions } from '../monitor/live-conditions.js';
import { MachineMonitor } from '../monitor/machine-monitor.js';
import { hookOutput } from '../outputs/hooks.js';
import { serverUrl } from '../server/server.js';
import { endpointName } from '../sources/link/byte-link.js';
import { explainFlags } from '../vocabulary/flags.js';
import { print, printJson, remark } from './output.js';

function deviceText(device: MachineConfig['source'] | NonNullable<MachineConfig['cnc']>): string {
  if (device.type === 'recording') return `the recording ${device.path}`;
  const protocol = 'protocol' in device ? ` (${device.protocol})` : '';
  return `${device.type}${protocol} at ${device.type === 'mtconnect' ? publicUrl(device.url) : endpointName(device)}`;
}

function canRun(program: string, folder: string): boolean {
  const folders = /[\\/]/.test(program) ? [folder] : (process.env.PATH ?? '').split(delimiter);
  return folders.some((one) => {
    try {
      accessSync(resolve(one, program), constants.X_OK);
      return true;
    } catch {
      return false;
    }
  });
}

function describeMachine({ config, settings }: MachinePlan, warnings: string[]): string[] {
  const chatter = {
    on: 'on',
    off: 'off',
    'rate-too-low': `off, since it needs ${LOWEST_CHATTER_SAMPLE_RATE} samples a second`,
  }[new MachineMonitor(settings).chatter];
  const lines = [
    `machine ${config.id}: ${deviceText(config.source)}, ${settings.signal.sampleRate} samples a second; chatter watching ${chatter}`,
  ];
  if (config.cnc) lines.push(`  conditions from ${deviceText(config.cnc)}`);
  for (const operation of settings.operations) {
    const { id, model, limits, control } = operation;
    const { ra = null, flags = [] } =
      model?.predict({ ...operation, ...programmedConditions(operation), ratio: model.typicalRatio }) ?? {};
    const typical = ra ? `, typical Ra ${intervalText(ra)} um` : '';
    const steering = control
      ? `, ${config.feedOverride.apply ? 'controls' : 'advises on'} the feed by ${control.mode}`
      : '';
    lines.push(
      `  operation ${id}: model ${model?.name}${typical}${limits.ra ? `, limit ${limits.ra} um` : ''}${steering}`,
    );
    for (const words of explainFlags(flags.filter((flag) => flag.startsWith('extrapolated'))))
      warnings.push(`${config.id}, ${id}: ${words}`);
  }
  return lines;
}

/** Shows no secret: no token, and of URLs and commands only where they point. */
function describe({ config, folder, machines }: Plan): { lines: string[]; warnings: string[] } {
  const { server, influx, mqtt, hooks, dataDir } = config;
  const warnings = hooks.flatMap(({ command: [program] = [] }) =>
    program && !canRun(program, folder) ? `the hook's program ${program} is missing, or cannot be run` : [],
  );
  if (!isLoopback(server.host) && !server.tls)
    warnings.push('without server.tls, tokens cross the network unencrypted');
  const access = server.viewToken
    ? 'viewing and actions need a token'
    : server.token
      ? 'actions need the token'
      : 'no token';
  const lines = [
    `server: ${serverUrl(server)} (${access})`,
    `data: ${dataDir}`,
    `InfluxDB: ${influx ? `${publicUrl(influx.url)}, database ${influx.database}` : 'none'}`,
    ...(mqtt ? [`MQTT: ${publicUrl(mqtt.url)}, topic ${mqtt.topic}`] : []),
    ...hooks.map((hook) => `on alarms: ${hookOutput(hook, folder).label}${hook.secret ? ', signed' : ''}`),
    ...machines.flatMap((machine) => describeMachine(machine, warnings)),
  ];
  return { lines, warnings };
}

export async function check({ config, json }: { config: string; json?: boolean }): Promise<void> {
  const { lines, warnings } = describe(await loadPlan(config));
  remark(...warnings.map((warning) => `warning: ${warning}`));
  if (json) printJson({ ok: true, plan: lines, warnings });
  else print(`${config} is valid. It would run:`, ...lines);
}
