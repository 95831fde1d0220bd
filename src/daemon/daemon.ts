import { withDeadline } from '../common/deadline.js';
import { InputError } from '../common/errors.js';
import type { Log } from '../common/log.js';
import { hookId, hookOutput } from '../outputs/hooks.js';
import { influxOutput } from '../outputs/influx.js';
import { mqttOutput } from '../outputs/mqtt.js';
import { DeliveryQueue } from '../outputs/delivery/delivery-queue.js';
import type { Output } from '../outputs/output.js';
import type { Backend } from '../server/backend.js';
import { Server } from '../server/server.js';
import { WriteBatcher } from '../store/write-batcher.js';
import { Store } from '../store/store.js';
import type { Restored } from '../store/types.js';
import type { AlarmMessage, Message } from '../vocabulary/messages.js';
import { Announcer } from './announcer.js';
import { backendOf, helloOf, type Parts } from './backend.js';
import { Fleet } from './fleet.js';
import { messageLogger } from './message-log.js';
import type { Plan } from './plan.js';
import { ReadingDesk } from './reading-desk.js';
import { DaemonAlarms } from './daemon-alarms.js';

const DAEMON_KEY = 'daemon';
const LAST_WRITE_MS = 5000;

export interface Daemon {
  url: string;
  backend: Backend;
  /** Stores, announces and delivers a message, as if a machine had sent it. */
  publish(message: Message): void;
  /** Throws, and changes nothing, when the plan needs a restart. */
  reload(plan: Plan): Promise<void>;
  stop(): Promise<void>;
}

function wire(
  store: Store,
  restored: Restored,
  dataDir: string,
  log: Log,
  announce: (message: Message) => void,
): Parts {
  const states = new Map(restored.states);
  // Starting from the clock keeps numbers rising even when the last ones never reached the disk, or it was replaced.
  let number = Math.max(restored.highestNumber + 1000, Date.now());
  const nextNumber = (): number => ++number;

  let ownAlarmsChanged = false;
  const publish = (message: Message): void => {
    ownAlarmsChanged ||= message.machine === null;
    announcer.publish(message);
  };
  const takeStates = (): [string, string][] => {
    const changed = fleet.takeChangedStates();
    if (ownAlarmsChanged) changed.push([DAEMON_KEY, JSON.stringify({ alarms: daemonAlarms.board.open })]);
    ownAlarmsChanged = false;
    return changed;
  };

  const writes: WriteBatcher = new WriteBatcher(store, takeStates, (health) => {
    if (!daemonAlarms.onStore(health)) return;
    // What is still in memory goes into the database that replaces a damaged one.
    fleet.saveAllAgain();
    writes.batch.messages.push(...desk.stored());
  });
  const delivery = new DeliveryQueue({
    writes,
    store,
    log,
    nextNumber,
    onFailing: (output, reason) => daemonAlarms.onOutput(output, reason),
  });
  const announcer = new Announcer(writes, delivery, nextNumber, announce);
  const daemonAlarms = new DaemonAlarms(
    (JSON.parse(states.get(DAEMON_KEY) ?? '{}') as { alarms?: AlarmMessage[] }).alarms,
    publish,
  );
  const fleet = new Fleet(states, { dataDir, log, publish, save: () => void writes.commit() });
  const settled = (): Promise<void> => announcer.whenSettled(() => {});
  const desk = new ReadingDesk(restored.readings, { runners: fleet.runners, store, writes, publish, settled });
  return { store, writes, delivery, announcer, fleet, desk, daemonAlarms };
}

/** Each output of a plan by its id, with its configuration as text, so that a reload can tell which have changed. */
function outputsOf({ config, folder }: Plan, parts: Parts): Map<string, { settings: string; make: () => Output }> {
  const { influx, mqtt, hooks } = config;
  const outputs: ReturnType<typeof outputsOf> = new Map();
  if (influx) outputs.set('influx', { settings: JSON.stringify(influx), make: () => influxOutput(influx) });
  if (mqtt)
    outputs.set('mqtt', {
      settings: JSON.stringify(mqtt),
      make: () => mqttOutput(mqtt, (only) => helloOf(parts, only)),
    });
  for (const hook of hooks)
    outputs.set(hookId(hook), { settings: JSON.stringify(hook), make: () => hookOutput(hook, folder) });
  return outputs;
}

/** `listener` sees every message as it is announced. */
export async function startDaemon(first: Plan, log: Log, listener?: (message: Message) => void): Promise<Daemon> {
  const { dataDir, server: address } = first.config;
  const store = new Store(dataDir, first.config.store);
  store.start();
  const giveUp = async (error: unknown): Promise<never> => {
    await store.stop();
    throw error;
  };
  const logMessage = messageLogger(log);
  const parts = wire(store, await store.call('restore').catch(giveUp), dataDir, log, (message) => {
    server.announce(message);
    delivery.live(message);
    logMessage(message);
    listener?.(message);
  });
  const { delivery, fleet, desk, daemonAlarms, writes, announcer } = parts;
  const backend = backendOf(parts);
  const server = new Server(address, backend, log);

  let outputs: ReturnType<typeof outputsOf> = new Map();
  function useOutputs(plan: Plan): void {
    const wanted = outputsOf(plan, parts);
    for (const id of outputs.keys()) if (!wanted.has(id)) void delivery.remove(id);
    for (const [id, { settings, make }] of wanted) if (outputs.get(id)?.settings !== settings) delivery.add(make());
    outputs = wanted;
    daemonAlarms.keepOnly([...wanted.keys()]);
  }

  const runners = await fleet.prepare(first.machines, desk.learners);
  const url = await server.start().catch(giveUp);
  useOutputs(first);
  delivery.start();
  for (const runner of runners) runner.start();

  return {
    url,
    backend,
    publish: (message) => announcer.publish(message),
    async reload(plan) {
      const { server: next, dataDir: nextDir } = plan.config;
      if (
        nextDir !== dataDir ||
        next.host !== address.host ||
        next.port !== address.port ||
        !next.tls !== !address.tls
      ) {
        throw new InputError('dataDir, server.host, server.port and switching TLS on or off need a restart');
      }
      server.reconfigure(next);
      void store.call('configure', plan.config.store).catch(() => {});
      useOutputs(plan);
      const before = [...fleet.runners.keys()];
      for (const runner of await fleet.prepare(plan.machines, desk.learners)) runner.start();
      if (before.join() !== [...fleet.runners.keys()].join()) await server.websocket.greetAgain();
    },
    async stop() {
      await fleet.stop();
      await announcer.whenSettled(() => {});
      await Promise.all([server.stop(), delivery.stop()]);
      const closing = writes.drained().then(() => store.stop());
      await withDeadline(closing, LAST_WRITE_MS, 'the disk does not answer').catch(() =>
        log.error('the disk does not answer; the last messages may not be saved'),
      );
    },
  };
}
