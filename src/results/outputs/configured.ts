import { createHash } from 'node:crypto';
import type { Config } from '../../config/schema.js';
import { hookOutput } from './hooks.js';
import { influxOutput } from './influx.js';
import { mqttOutput, type MqttDaemon } from './mqtt.js';
import type { Output } from './output.js';

/** Creates every output of a configuration. `folder` is the configuration file's folder. */
export function configuredOutputs(config: Config, folder: string, daemon: Omit<MqttDaemon, 'tag'>): Output[] {
  const { influx, mqtt, hooks, dataDir, machines } = config;
  // Identifies this daemon. `dataDir` differs on one computer, and the machine id between clones of one image.
  const tag = createHash('sha256').update(`${dataDir} ${machines[0].id}`).digest('hex').slice(0, 6);
  const outputs = [
    ...(influx ? [influxOutput(influx)] : []),
    ...(mqtt ? [mqttOutput(mqtt, { ...daemon, tag })] : []),
    ...hooks.map((hook) => hookOutput(hook, folder)),
  ];
  // Identical hooks have the same id, and are merged.
  return [...new Map(outputs.map((output) => [output.id, output])).values()];
}
