import { accessSync, constants } from 'node:fs';
import { delimiter, resolve } from 'node:path';
import { isLoopback, publicUrl } from '../common/hosts.js';
import type { HookConfig } from '../config/schema.js';
import { loadPlan, type Plan } from '../daemon/plan.js';
import { hookOutput } from '../outputs/hooks.js';
import { serverUrl } from '../server/server.js';
import { describeMachine } from './check-machine.js';
import { print, printJson, remark } from './output.js';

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

function eventsOf({ alarms, parts }: HookConfig): string {
  const whichParts = Array.isArray(parts) ? `parts (${parts.join(', ')})` : 'parts';
  return [...(alarms ? ['alarms'] : []), ...(parts ? [whichParts] : [])].join(' and ');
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
    ...hooks.map((hook) => `on ${eventsOf(hook)}: ${hookOutput(hook, folder).label}${hook.secret ? ', signed' : ''}`),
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
