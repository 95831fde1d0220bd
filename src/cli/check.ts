import { isLoopback, publicUrl } from '../common/hosts.js';
import type { HookConfig } from '../config/schema.js';
import { loadPlan, type Plan } from '../daemon/plan.js';
import { canRun } from '../results/outputs/command-hook.js';
import { hookOutput } from '../results/outputs/hooks.js';
import { serverUrl } from '../results/server/server.js';
import { tryConnections } from './check-connections.js';
import { describeMachine } from './check-machine.js';
import { warningsOnStored } from './check-stored.js';
import { print, printJson, remark, tableLines } from './output.js';

function eventsOf({ alarms, parts }: HookConfig): string {
  const whichParts = Array.isArray(parts) ? `parts (${parts.join(', ')})` : 'parts';
  return [...(alarms ? ['alarms'] : []), ...(parts ? [whichParts] : [])].join(' and ');
}

/** Describes the plan without secrets: no tokens, only the host of a URL and the program of a command. */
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

export async function check({
  config,
  json,
  connect,
}: {
  config: string;
  json?: boolean;
  connect?: boolean;
}): Promise<void> {
  const plan = await loadPlan(config);
  const { lines, warnings } = describe(plan);
  warnings.push(...warningsOnStored(plan));
  remark(...warnings.map((warning) => `warning: ${warning}`));
  if (!json) print(`${config} is valid. It would run:`, ...lines);
  const connections = connect ? await tryConnections(plan) : undefined;
  const failed = connections?.filter(({ result }) => result === 'fails') ?? [];
  if (json) printJson({ ok: !failed.length, plan: lines, warnings, connections });
  else if (connections) print('', ...tableLines(connections.map(({ result, what, detail }) => [result, what, detail])));
  if (failed.length) throw new Error(`these do not work: ${failed.map(({ what }) => what).join('; ')}`);
}
