import { withDeadline } from '../common/deadline.js';
import { describeError, InputError } from '../common/errors.js';
import type { Log } from '../common/log.js';
import { configuredOutputs } from '../results/outputs/configured.js';
import type { Backend } from '../results/server/backend.js';
import { Server } from '../results/server/server.js';
import { Store } from '../results/store/store.js';
import { DAEMON_KEY, type Loaded, type StoreHealth } from '../results/store/types.js';
import { LOADING } from '../results/store/write-batcher.js';
import type { Reloaded } from '../vocabulary/jobs.js';
import type { Message } from '../vocabulary/messages.js';
import { backendOf, helloOf } from './backend.js';
import { checked, describeHistoryDamage, unreported, type Checked } from './damaged-records.js';
import { GaugeBench } from './gauge-bench.js';
import { jobBackend } from './jobs/job-backend.js';
import type { MachinePlan, MachineRunner } from './machine-runner.js';
import { messageLogger } from './message-log.js';
import { loadPlan, type Plan } from './plan.js';
import { treatmentOf, type Treatment } from './reload-treatment.js';
import { failedRevision } from './revisions.js';
import { clearRemovedMachines, mergeAlarms, type AlarmEdits } from './stored-alarms.js';
import { wireMessagePath, wireRestoredComponents, type DaemonComponents } from './wiring.js';

const LAST_WRITE_MS = 8000;

const machineIdsOf = ({ config }: Plan): string[] => config.machines.map(({ id }) => id);

/** Starts, reloads and stops the daemon's components. These operations are queued, so they never overlap. */
class Daemon {
  url = '';
  readonly backend: Backend;
  private readonly components: DaemonComponents;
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
    this.components = {
      ...path,
      gauges: new GaugeBench(log),
      ...wireRestoredComponents(path, new Map(loaded.states), loaded.readings, plan.config.dataDir, log),
    };
    this.backend = {
      ...backendOf(this.components),
      jobs: jobBackend(this.components, (work) => this.runExclusively(work)),
      reload: (now) => this.reloadFile(now),
    };
    this.server = new Server(plan.config.server, this.backend, log);
  }

  start(loaded: Checked, listener?: (message: Message) => void): Promise<void> {
    const { components, server, log } = this;
    const { publisher, writes, delivery } = components;
    for (const hear of [(message: Message) => server.announce(message), messageLogger(log), listener])
      publisher.announced$.subscribe(hear);
    writes.batch.states.push(...loaded.edits.rows);
    writes.saveStatesOf(() => components.fleet.takeChangedStates());
    return this.runExclusively(async () => {
      const runners = await components.fleet.prepare(this.plan.machines, components.readings.learners);
      this.url = await server.start();
      delivery.resume(loaded);
      this.useOutputs();
      this.apply({ ...loaded.edits, rows: [] });
      writes.health$.subscribe((health) => this.onStoreHealth(health));
      this.clearRemovedMachines();
      for (const runner of runners) runner.start();
      components.gauges.configure(this.plan.config.gauges);
      components.readings.revisions.catchUp().catch(failedRevision(log));
    });
  }

  /** Reads the configuration again, and logs how that went. With `now`, no running part is spared. */
  async reloadFile(now = false): Promise<Reloaded> {
    const { file } = this.plan;
    try {
      if (!file) throw new InputError('this daemon runs from no configuration file');
      const reloaded = await this.reload(loadPlan(file), now);
      this.log.info('the configuration was reloaded');
      return reloaded;
    } catch (error) {
      this.log.error(`the configuration was not reloaded, and the old one keeps running: ${describeError(error)}`);
      throw error;
    }
  }

  /** Throws, and changes nothing, when the plan needs a restart. */
  reload(loading: Plan | Promise<Plan>, now = false): Promise<Reloaded> {
    // Its failure is met in its turn, so that reloads keep their order.
    Promise.resolve(loading).catch(() => {});
    return this.runExclusively(async () => {
      const plan = await loading;
      if (this.stopped) throw new InputError('the daemon is stopping');
      const [{ server: next, dataDir }, { server: address }] = [plan.config, this.plan.config];
      const moved = next.host !== address.host || next.port !== address.port || !next.tls !== !address.tls;
      if (moved || dataDir !== this.plan.config.dataDir)
        throw new InputError('dataDir, server.host, server.port and switching TLS on or off need a restart');
      this.server.reconfigure(next);
      const { store, fleet, readings, publisher } = this.components;
      void store.call('configure', plan.config.store).catch(() => {});
      const before = machineIdsOf(this.plan);
      const changed = plan.machines
        .filter(({ config, fingerprint }) => fingerprint !== fleet.runners.get(config.id)?.plan.fingerprint)
        .map(({ config }) => config.id);
      this.plan = plan;
      const runners = await fleet.prepare(plan.machines, readings.learners, (runner, to) =>
        this.treat(runner, to, now),
      );
      // Before the outputs change, so that an output which is removed together with a machine still receives the
      // clearing of that machine's alarms.
      this.clearRemovedMachines();
      await publisher.whenSettled(() => this.useOutputs());
      for (const runner of runners) runner.start();
      this.components.gauges.configure(plan.config.gauges);
      for (const id of changed)
        fleet.find(id).record({ kind: 'reloaded', message: 'A reload changed its configuration.' });
      const waiting = changed.filter((id) => fleet.find(id).hasChangesWaiting);
      for (const id of waiting)
        this.log.info(`${id}: changes once its running part or cut has ended, or by "lathewatch reload --now"`);
      if (before.join() !== machineIdsOf(plan).join()) await this.server.websocket.greetAgain();
      return { changed, waiting };
    });
  }

  private treat(runner: MachineRunner, next: MachinePlan, now: boolean): Treatment {
    const treatment = treatmentOf(runner, next, now);
    runner.afterPart = treatment === 'wait' ? () => this.restartMachine(runner) : null;
    return treatment;
  }

  private restartMachine(runner: MachineRunner): void {
    this.runExclusively(async () => {
      if (this.stopped) return;
      const { fleet, readings } = this.components;
      const only = (one: MachineRunner): Treatment => (one === runner ? 'restart' : 'leave');
      for (const fresh of await fleet.prepare(this.plan.machines, readings.learners, only)) fresh.start();
    }).catch((error) => this.log.error(`${runner.plan.config.id} was not restarted: ${describeError(error)}`));
  }

  /** Rejects when something could not be saved. */
  stop(): Promise<void> {
    this.stopped = true;
    return this.runExclusively(async () => {
      const { store, fleet, publisher, delivery, writes } = this.components;
      this.components.gauges.configure([]);
      await fleet.stop();
      await publisher.whenSettled(() => {});
      await Promise.all([this.server.stop(), delivery.stop()]);
      // A successful write can clear the store's alarm, and that change needs a second write.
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

  private runExclusively<T>(work: () => T | Promise<T>): Promise<T> {
    const done = this.busy.then(work);
    this.busy = done.catch(() => {});
    return done;
  }

  private useOutputs(): void {
    const { plan, components, log } = this;
    const outputs = configuredOutputs(plan.config, plan.folder, {
      machineIds: () => machineIdsOf(this.plan),
      present: (only) => helloOf(components, only),
      warn: (message) => log.warn(message),
    });
    components.delivery.configure(outputs, machineIdsOf(plan));
    components.daemonAlarms.onOutputs(components.delivery.health);
  }

  private clearRemovedMachines(): void {
    this.apply(clearRemovedMachines(this.components.states, machineIdsOf(this.plan)));
  }

  private apply({ rows, announcements }: AlarmEdits): void {
    const { states, writes, publisher } = this.components;
    for (const [key, json] of rows) states.set(key, json);
    writes.batch.states.push(...rows);
    for (const alarm of announcements) publisher.publish(alarm);
  }

  private onStoreHealth(health: StoreHealth): void {
    const { daemonAlarms, delivery, writes, fleet, readings } = this.components;
    if (!this.stopped) daemonAlarms.onOutputs(delivery.health);
    if (writes.outdated && !this.loading && !this.stopped) {
      this.loading = true;
      void this.runExclusively(() => this.reloadStoredState())
        .then(() => (this.loadFailed = false))
        .catch((error) => {
          this.loadFailed = true;
          this.log.error(`the stored state cannot be loaded: ${describeError(error)}`);
        })
        .finally(() => (this.loading = false));
    }
    const { rows, found } = unreported(this.loading ? [] : health.damagedMessages, this.components.states);
    this.apply({ rows, announcements: [] });
    if (found.length) daemonAlarms.onDamagedRecords(describeHistoryDamage(found));
    // Loading a restored backup is not a fault, and a false alarm could stop a production line.
    const transient = health.problem === LOADING && !this.loadFailed;
    if (!daemonAlarms.onStore(health, transient)) return;
    // A damaged database was replaced by an empty one: write everything that is still in memory to it.
    fleet.saveAllAgain();
    writes.batch.messages.push(...readings.stored());
    delivery.saveAgain();
  }

  /**
   * Restarts the machines from the stored state. Needed after a backup was restored, or when a database that was
   * unreadable at the start has become readable.
   */
  private async reloadStoredState(): Promise<void> {
    const { components, plan, log } = this;
    const { store, sequence, writes, delivery, daemonAlarms } = components;
    const loaded = checked(await store.call('load'));
    sequence.continueAbove(loaded.highestNumber);
    await components.fleet.stop();
    components.partNumbers.load(loaded);

    const running = new Map(components.states).set(DAEMON_KEY, daemonAlarms.state);
    Object.assign(
      components,
      wireRestoredComponents(components, new Map(loaded.states), loaded.readings, plan.config.dataDir, log),
    );
    writes.useGeneration(loaded.health.generation);
    delivery.resume(loaded);
    writes.batch.states.push(...loaded.edits.rows);
    this.apply({ ...loaded.edits, rows: [] });
    this.apply(mergeAlarms(components.states, running, [...loaded.health.waiting.values()].some(Boolean)));
    daemonAlarms.load(components.states.get(DAEMON_KEY));
    Object.assign(this.backend, backendOf(components));
    this.useOutputs();
    this.clearRemovedMachines();

    for (const runner of await components.fleet.prepare(plan.machines, components.readings.learners)) runner.start();
    await this.server.websocket.greetAgain();
    log.info('the stored state was loaded, and the machines were restarted from it');
  }
}

/** `listener` sees every message as it is announced. */
export async function startDaemon(plan: Plan, log: Log, listener?: (message: Message) => void): Promise<Daemon> {
  const store = new Store(plan.config.dataDir, plan.config.store);
  store.start();
  try {
    const loaded = checked(await store.call('start'));
    const daemon = new Daemon(plan, store, loaded, log);
    await daemon.start(loaded, listener);
    return daemon;
  } catch (error) {
    await store.stop();
    throw error;
  }
}
