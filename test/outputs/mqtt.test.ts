import { connectAsync } from 'mqtt';
import { describe, expect, onTestFinished, test } from 'vitest';
import { mqttOutput } from '../../src/results/outputs/mqtt.js';
import { eventually } from '../support/basics.js';
import { has } from '../support/programs.js';
import { startBroker } from '../support/services.js';

function daemonOn(url: string, tag: string, machines = [tag]) {
  const warnings: string[] = [];
  const output = mqttOutput(
    { url, topic: 'lathewatch', name: 'pi' },
    {
      tag,
      machineIds: () => machines,
      present: (only) =>
        ({ machines: machines.filter((id) => id === only).map((id) => ({ id })), alarms: [] }) as never,
      warn: (message) => warnings.push(message),
    },
  );
  onTestFinished(() => output.close!());
  return { output, warnings };
}

const retained = async (broker, leaf: string) =>
  (await broker.listen()).all
    .filter(({ topic }) => topic.endsWith(leaf))
    .map(({ topic, text }) => (leaf === 'status' ? text : topic));

describe.skipIf(!has('mosquitto'))('MQTT', () => {
  test('two daemons of one name that connect at the same moment end up with a status each', async () => {
    const broker = await startBroker();
    const daemons = ['a', 'b'].map((tag) => daemonOn(broker.url, tag));
    await eventually(async () => {
      await Promise.allSettled(daemons.map(({ output }) => output.keepReady!()));
      expect(await retained(broker, 'status')).toEqual(['online', 'online']);
    });
    expect(daemons.flatMap(({ warnings }) => warnings)).toEqual([
      expect.stringMatching(/so this one uses lathewatch\/daemons\/pi-[ab]/),
    ]);
  });

  test('a status that a daemon of an earlier release sets to offline is set right', async () => {
    const broker = await startBroker();
    const { output, warnings } = daemonOn(broker.url, 'a');
    await output.keepReady!();
    const older = await connectAsync(broker.url);
    await older.publishAsync('lathewatch/daemons/pi/status', 'offline', { qos: 1, retain: true });
    await older.endAsync();
    await eventually(async () => expect(await retained(broker, 'status')).toEqual(['online']));
    expect(warnings).toEqual([expect.stringMatching(/give each its own mqtt.name/)]);
  });

  test('a denied status is reported, holds up no delivery, and is published once it is allowed', async () => {
    const broker = await startBroker();
    await broker.allow('lathewatch/machines/#');
    const { output } = daemonOn(broker.url, 'a');
    await output.send([JSON.stringify({ type: 'cut', machine: 'a' })]);
    expect(output.shortcoming!()).toMatch(/publish to lathewatch\/daemons\/pi\/status/);
    await broker.allow('#');
    await output.keepReady!();
    expect([output.shortcoming!(), await retained(broker, 'status')]).toEqual([null, ['online']]);
  });

  test('the retained state of a removed machine goes with its last alarm', async () => {
    const [broker, machines] = [await startBroker(), ['kept', 'removed']];
    const { output } = daemonOn(broker.url, 'a', machines);
    await output.keepReady!();
    expect(await retained(broker, 'state')).toHaveLength(2);
    const cleared = machines.map((machine) => JSON.stringify({ type: 'alarm', machine, change: 'cleared' }));
    machines.pop();
    await output.send(cleared);
    await eventually(async () => expect(await retained(broker, 'state')).toEqual(['machines/kept/state']));
  });
});
