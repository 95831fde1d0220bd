import { createHash } from 'node:crypto';
import type { Config } from '../config/schema.js';
import { hookOutput } from './hooks.js';
import { influxOutput } from './influx.js';
import { mqttOutput, type MqttDaemon } from './mqtt.js';
import type { Output } from './output.js';

/** Every output of a configuration. `folder` is that of its file. */
export function configuredOutputs(config: Config, folder: string, daemon: Omit<MqttDaemon, 'tag'>): Output[] {
  const { influx, mqtt, hooks, dataDir, machines } = config;
  // Daemons on one computer differ in their folder, and computers cloned from one image in their machines.
  const tag = createHash('sha256').update(`${dataDir} ${machines[0].id}`).digest('hex').slice(0, 6);
  const outputs = [
    ...(influx ? [influxOutput(influx)] : []),
    ...(mqtt ? [mqttOutput(mqtt, { ...daemon, tag })] : []),
    ...hooks.map((hook) => hookOutput(hook, folder)),
  ];
  // A hook that is written twice is one hook.
  return [...new Map(outputs.map((output) => [output.id, output])).values()];
}
