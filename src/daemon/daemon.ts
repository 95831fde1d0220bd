import { withDeadline } from '../common/deadline.js';
import { describeError, InputError } from '../common/errors.js';
import type { Log } from '../common/log.js';
import { configuredOutputs } from '../outputs/configured.js';
import type { Backend } from '../server/backend.js';
import { Server } from '../server/server.js';
import { Store } from '../store/store.js';
import { DAEMON_KEY, type Loaded, type StoreHealth } from '../store/types.js';
import { LOADING } from '../store/write-batcher.js';
import type { Message } from '../vocabulary/messages.js';
import { backendOf, helloOf } from './backend.js';
import { messageLogger } from './message-log.js';
import type { Plan } from './plan.js';
import { clearRemovedMachines, joinAlarms, type AlarmEdits } from './stored-alarms.js';
import { wireMessagePath, wireRestoredParts, type DaemonParts } from './wiring.js';

const LAST_WRITE_MS = 8000;

const machineIdsOf = ({ config }: Plan): string[] => config.machines.map(({ id }) => id);

/** Starts, reloads and stops everything. One of these happens at a time. */
class Daemon {
  url = '';
  readonly backend: Backend;
  private readonly parts: DaemonParts;
  private readonly server: Server;
  private busy: Promise<unknown> = Promise.resolve();
  private loading = false;
  private loadFailed = false;
  private stopped = false;

  constructor(
    private plan: Plan,
    store: Store,
    loaded: Loaded,
    private readonly log: Log,
  ) {
    const path = wireMessagePath(store, loaded, log);
    this.parts = {
      ...path,
      ...wireRestoredParts(path, new Map(loaded.states), loaded.readings, plan.config.dataDir, log),
    };
    this.backend = backendOf(this.parts);
    this.server = new Server(plan.config.server, this.backend, log);
  }

  start(loaded: Loaded, listener?: (message: Message) => void): Promise<void> {
    const { parts, server, log } = this;
    const { publisher, writes, delivery } = parts;
    for (const hear of [(message: Message) => server.announce(message), messageLogger(log), listener])
      publisher.announced$.subscribe(hear);
    writes.saveStatesOf(() => parts.fleet.takeChangedStates());
    return this.inTurn(async () => {
      const runners = await parts.fleet.prepare(this.plan.machines, parts.readings.learners);
      this.url = await server.start();
      delivery.resume(loaded);
      this.useOutputs();
      writes.health$.subscribe((health) => this.onStoreHealth(health));
      this.clearRemovedMachines();
      for (const runner of runners) runner.start();
    });
  }

  /** Throws, and changes nothing, when the plan needs a restart. */
  reload(plan: Plan): Promise<void> {
    return this.inTurn(async () => {
      const [{ server: next, dataDir }, { server: address }] = [plan.config, this.plan.config];
      const moved = next.host !== address.host || next.port !== address.port || !next.tls !== !address.tls;
      if (moved || dataDir !== this.plan.config.dataDir)
        throw new InputError('dataDir, server.host, server.port and switching TLS on or off need a restart');
      this.server.reconfigure(next);
      const { store, fleet, readings, publisher } = this.parts;
      void store.call('configure', plan.config.store).catch(() => {});
      const before = machineIdsOf(this.plan);
      this.plan = plan;
      const runners = await fleet.prepare(plan.machines, readings.learners);
      // The outputs that were told of a removed machine's alarms hear of their end, even if they are removed with it.
      this.clearRemovedMachines();
      await publisher.whenSettled(() => this.useOutputs());
      for (const runner of runners) runner.start();
      if (before.join() !== machineIdsOf(plan).join()) await this.server.websocket.greetAgain();
    });
  }

  /** Rejects when something could not be saved. */
  stop(): Promise<void> {
    this.stopped = true;
    return this.inTurn(async () => {
      const { store, fleet, publisher, delivery, writes } = this.parts;
      await fleet.stop();
      await publisher.whenSettled(() => {});
      await Promise.all([this.server.stop(), delivery.stop()]);
      // The answer to a write can clear an alarm, which is one more thing to write.
      const closing = writes
        .answered()
        .then(() => writes.answered())
        .then(() => store.stop());
      const lost = await withDeadline(
        closing,
        LAST_WRITE_MS,
        'the last messages may not be saved: the disk does not answer',
      ).catch(describeError);
      if (!lost) return;
      this.log.error(lost);
      throw new Error('stopped with data unsaved; the log says what');
    });
  }

  private inTurn(work: () => Promise<void>): Promise<void> {
    const done = this.busy.then(work);
    this.busy = done.catch(() => {});
    return done;
  }

  private useOutputs(): void {
    const { plan, parts, log } = this;
    const outputs = configuredOutputs(plan.config, plan.folder, {
      machineIds: () => machineIdsOf(this.plan),
      present: (only) => helloOf(parts, only),
      warn: (message) => log.warn(message),
    });
    parts.delivery.configure(outputs, machineIdsOf(plan));
    parts.daemonAlarms.onOutputs(parts.delivery.health);
  }

  private clearRemovedMachines(): void {
    this.apply(clearRemovedMachines(this.parts.states, machineIdsOf(this.plan)));
  }

  private apply({ rows, announcements }: AlarmEdits): void {
    const { states, writes, publisher } = this.parts;
    for (const [key, json] of rows) states.set(key, json);
    writes.batch.states.push(...rows);
    for (const alarm of announcements) publisher.publish(alarm);
  }

  private onStoreHealth(health: StoreHealth): void {
    const { daemonAlarms, delivery, writes, fleet, readings } = this.parts;
    if (!this.stopped) daemonAlarms.onOutputs(delivery.health);
    if (writes.outdated && !this.loading && !this.stopped) {
      this.loading = true;
      void this.inTurn(() => this.loadStoredPast())
        .then(() => (this.loadFailed = false))
        .catch((error) => {
          this.loadFailed = true;
          this.log.error(`the stored state cannot be loaded: ${describeError(error)}`);
        })
        .finally(() => (this.loading = false));
    }
    // Taking up a backup is no fault, and an alarm for it could stop a line.
    const passing = health.problem === LOADING && !this.loadFailed;
    if (!daemonAlarms.onStore(health, passing)) return;
    // What is still in memory goes into the database that replaces a damaged one.
    fleet.saveAllAgain();
    writes.batch.messages.push(...readings.stored());
    delivery.saveAgain();
  }

  /** When a database that could not be read at the start now can, or a backup has been restored. */
  private async loadStoredPast(): Promise<void> {
    const { parts, plan, log } = this;
    const { store, sequence, writes, delivery, daemonAlarms } = parts;
    const loaded = await store.call('load');
    sequence.continueAbove(loaded.highestNumber);
    await parts.fleet.stop();

    const running = new Map(parts.states).set(DAEMON_KEY, daemonAlarms.state);
    Object.assign(parts, wireRestoredParts(parts, new Map(loaded.states), loaded.readings, plan.config.dataDir, log));
    writes.useGeneration(loaded.health.generation);
    delivery.resume(loaded);
    this.apply(joinAlarms(parts.states, running, [...loaded.health.waiting.values()].some(Boolean)));
    daemonAlarms.load(parts.states.get(DAEMON_KEY));
    Object.assign(this.backend, backendOf(parts));
    this.useOutputs();
    this.clearRemovedMachines();

    for (const runner of await parts.fleet.prepare(plan.machines, parts.readings.learners)) runner.start();
    await this.server.websocket.greetAgain();
    log.info('the stored state was loaded, and the machines were restarted from it');
  }
}

/** `listener` sees every message as it is announced. */
export async function startDaemon(plan: Plan, log: Log, listener?: (message: Message) => void): Promise<Daemon> {
  const store = new Store(plan.config.dataDir, plan.config.store);
  store.start();
  try {
    const loaded = await store.call('start');
    const daemon = new Daemon(plan, store, loaded, log);
    await daemon.start(loaded, listener);
    return daemon;
  } catch (error) {
    await store.stop();
    throw error;
  }
}
