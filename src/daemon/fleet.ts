import { OVERRIDE_OUTPUT } from '../pipeline/alarms/rules/override-failing.js';
import { RECORD_DAMAGED } from '../pipeline/alarms/rules/record-damaged.js';
import { SIGNALS_OUTPUT } from '../pipeline/alarms/rules/signals-failing.js';
import { NotFoundError } from '../common/errors.js';
import type { Learners } from '../results/learning/learners.js';
import type { SavedJob } from '../pipeline/parts/stored-job.js';
import type { Action } from '../pipeline/stream/inputs.js';
import type { MachineSettings } from '../pipeline/stream/settings.js';
import type { StoreHealth } from '../results/store/types.js';
import { ModbusBuses } from '../devices/sources/modbus/bus.js';
import type { AlarmMessage, MachineState, StatusMessage } from '../vocabulary/messages.js';
import {
  LOST_SURFACES,
  storedSurfaces,
  SURFACES_KEY_PREFIX,
  surfacesKey,
  withSurfaces,
  type StoredSurfaces,
} from './jobs/stored-surfaces.js';
import { MachineRunner, type MachinePlan, type RunnerDependencies } from './machine-runner.js';
import type { Treatment } from './reload-treatment.js';
import {
  followRenames,
  jobKey,
  JOB_KEY_PREFIX,
  machineKey,
  startingState,
  storedJob,
  wasRestored,
} from './stored-machines.js';

const PROBLEMS = new Map<string | null, string>([
  [OVERRIDE_OUTPUT, 'the feed override cannot be written'],
  [SIGNALS_OUTPUT, 'the signals to the PLC are failing'],
  [RECORD_DAMAGED, 'a stored record was damaged'],
]);

const configsOf = (plans: MachinePlan[]): MachinePlan['config'][] => plans.map(({ config }) => config);

/** The running machines. Applying a plan restarts only those whose wiring it changes. */
export class Fleet {
  readonly runners = new Map<string, MachineRunner>();
  private readonly changed = new Set<string>();
  private readonly changedRows = new Set<string>();
  private readonly buses = new ModbusBuses();

  constructor(
    /**
     * The `state` table as JSON by key: each machine's state, signatures and surfaces. A machine's row is updated here only
     * when it stops.
     */
    private readonly stored: Map<string, string>,
    /** `save` asks for the changed states to be written soon. */
    private readonly dependencies: Pick<
      RunnerDependencies,
      'dataDir' | 'log' | 'partNumbers' | 'onPartEnd' | 'publish' | 'save'
    > & { storeHealth: () => StoreHealth },
  ) {}

  find(id: string): MachineRunner {
    const runner = this.runners.get(id);
    if (!runner) throw new NotFoundError(`no machine has the id "${id}"`);
    return runner;
  }

  /** The current state of all machines, or of `only` one. */
  states(only?: string | null): MachineState[] {
    return this.running(only).map(({ machine }) => machine.state);
  }

  alarms(only?: string | null): AlarmMessage[] {
    return this.running(only).flatMap(({ machine }) => machine.snapshot.alarms);
  }

  get statuses(): StatusMessage[] {
    return this.running().map(({ machine }) => machine.status);
  }

  /** A message for each device that is failing, for /healthz. */
  get problems(): string[] {
    const statuses = this.statuses.filter(({ paused }) => !paused);
    return [
      ...statuses
        .filter(({ link }) => link !== 'up')
        .map(({ machine, reason }) => `${machine}: ${reason ?? 'connecting'}`),
      ...statuses.filter(({ cnc }) => cnc?.lost).map(({ machine, cnc }) => `${machine}: the CNC: ${cnc?.lost}`),
      ...this.alarms()
        .filter(({ active, subject, kind }) => active && kind === 'output-failing' && PROBLEMS.has(subject))
        .map(({ machine, subject }) => `${machine}: ${PROBLEMS.get(subject)}`),
    ];
  }

  /** The state rows (key and JSON) that have changed since the last call. */
  takeChangedStates(): [string, string][] {
    const states = [...this.changedRows].map((key): [string, string] => [key, this.stored.get(key) ?? '']);
    // Running machines come last, so that their current state overwrites an older row with the same key.
    for (const id of this.changed) states.push([machineKey(id), this.stateOf(id) ?? '']);
    this.changed.clear();
    this.changedRows.clear();
    return states;
  }

  saveAllAgain(): void {
    for (const id of this.runners.keys()) this.changed.add(id);
    for (const key of this.stored.keys())
      if ([JOB_KEY_PREFIX, SURFACES_KEY_PREFIX].some((prefix) => key.startsWith(prefix))) this.changedRows.add(key);
  }

  private running(only?: string | null): MachineRunner[] {
    return [...this.runners].filter(([id]) => only === undefined || id === only).map(([, runner]) => runner);
  }

  private stateOf(id: string): string | undefined {
    return this.runners.get(id)?.storedState ?? this.stored.get(machineKey(id));
  }

  storeJob(id: string, job: SavedJob): void {
    this.store(jobKey(id, job.program), JSON.stringify(job));
  }

  private store(key: string, json: string): void {
    this.stored.set(key, json);
    this.changedRows.add(key);
  }

  private settingsOf(plan: MachinePlan, surfaces = storedSurfaces(this.stored, plan.config.id)): MachineSettings {
    const unread = !this.stored.size && !!this.dependencies.storeHealth().problem;
    const mayLackLimits = unread || !!surfaces.lost || wasRestored(this.stored, plan.config.id);
    return { ...withSurfaces(plan, surfaces).settings, mayLackLimits };
  }

  /** The file's settings with the stored surfaces, and with all that their models have learned. */
  private async effectiveSettings(plan: MachinePlan, learners: Learners): Promise<MachineSettings> {
    const { id } = plan.config;
    for (const note of withSurfaces(plan, storedSurfaces(this.stored, id)).notes)
      this.dependencies.log.warn(`${id}: ${note}`);
    const settings = this.settingsOf(plan);
    await learners.useAll(settings);
    return settings;
  }

  /** Call before `storeJobs`, so that the surfaces' models know their readings. */
  learnFor(id: string, surfaces: StoredSurfaces, learners: Learners): Promise<void> {
    return learners.useAll(this.settingsOf(this.find(id).plan, surfaces));
  }

  /** Stores an edit of a machine's jobs, and hands it to the machine. All of it reaches the disk in one transaction. */
  storeJobs(
    id: string,
    surfaces: StoredSurfaces,
    taught: [program: string | null, job: SavedJob | null][],
    action: Action | undefined,
    learners: Learners,
  ): void {
    const runner = this.find(id);
    const [key, json] = [surfacesKey(id), JSON.stringify(surfaces)];
    const differs = json !== JSON.stringify(storedSurfaces(this.stored, id));
    this.store(key, json);
    for (const [program, job] of taught) this.store(jobKey(id, program), job ? JSON.stringify(job) : '');
    this.changed.add(id);
    if (action) runner.machine.inputs.next(action);
    if (differs) runner.useSettings(learners.learned(this.settingsOf(runner.plan)));
  }

  /**
   * Gives new plans to the machines that can take them as they run. Stops those that cannot, or are gone, and returns
   * runners, not yet started, for those and the new ones.
   */
  async prepare(
    plans: MachinePlan[],
    learners: Learners,
    treatment: (runner: MachineRunner, plan: MachinePlan) => Treatment = () => 'restart',
  ): Promise<MachineRunner[]> {
    const treated = [...this.runners].map(([id, runner]) => {
      const plan = plans.find(({ config }) => config.id === id);
      return { id, runner, plan, how: plan ? treatment(runner, plan) : 'restart' };
    });
    await Promise.all(treated.flatMap(({ id, how }) => (how === 'restart' ? this.remove(id) : [])));
    for (const { id, runner, plan, how } of treated) {
      if (how !== 'adopt' || !plan) continue;
      for (const warning of plan.warnings) this.dependencies.log.warn(`${id}: ${warning}`);
      const settings = await this.effectiveSettings(plan, learners);
      runner.plan = plan;
      runner.useSettings(learners.learned(settings));
    }
    const fresh = plans.filter(({ config }) => !this.runners.has(config.id));
    const renames = followRenames(this.stored, configsOf(fresh), configsOf(plans));
    for (const [key, json] of renames.rows) this.store(key, json);
    for (const note of renames.notes) this.dependencies.log.warn(note);
    const prepared: MachineRunner[] = [];
    for (const plan of fresh) {
      const { id } = plan.config;
      if (this.dependencies.storeHealth().setAside.length && !this.stored.has(machineKey(id)))
        this.store(surfacesKey(id), LOST_SURFACES);
      const settings = learners.learned(await this.effectiveSettings(plan, learners));
      const { saved, notes } = startingState(this.stored, settings);
      for (const note of notes) this.dependencies.log.warn(`${id}: ${note}`);
      prepared.push(
        new MachineRunner(plan, settings, saved, {
          ...this.dependencies,
          save: () => {
            this.changed.add(id);
            return this.dependencies.save();
          },
          storedJob: (program) => storedJob(this.stored, id, program),
          saveJob: (job) => this.storeJob(id, job),
          busOf: this.buses.for(id),
        }),
      );
    }
    // Keep the runners in the order of the configuration, since the dashboard shows them in this order.
    const all = [...this.runners.values(), ...prepared];
    this.runners.clear();
    for (const { config } of plans)
      for (const runner of all) if (runner.plan.config.id === config.id) this.runners.set(config.id, runner);
    return prepared;
  }

  async stop(): Promise<void> {
    await Promise.all([...this.runners.keys()].map((id) => this.remove(id)));
  }

  private async remove(id: string): Promise<void> {
    const runner = this.find(id);
    await runner.stop();
    await this.buses.release(id);
    this.stored.set(machineKey(id), runner.storedState);
    this.runners.delete(id);
  }
}
