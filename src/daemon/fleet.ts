import { OVERRIDE_OUTPUT } from '../pipeline/alarms/rules/override-failing.js';
import { RECORD_DAMAGED } from '../pipeline/alarms/rules/record-damaged.js';
import { SIGNALS_OUTPUT } from '../pipeline/alarms/rules/signals-failing.js';
import { NotFoundError } from '../common/errors.js';
import type { Learners } from '../results/learning/learners.js';
import { isAdaptive } from '../models/adaptive/adaptive-model.js';
import type { SavedJob } from '../pipeline/parts/stored-job.js';
import { ModbusBuses } from '../devices/sources/modbus/bus.js';
import type { AlarmMessage, MachineState, StatusMessage } from '../vocabulary/messages.js';
import { MachineRunner, type MachinePlan, type RunnerDependencies } from './machine-runner.js';
import { followRenames, jobKey, JOB_KEY_PREFIX, machineKey, startingState } from './stored-machines.js';

const PROBLEMS = new Map<string | null, string>([
  [OVERRIDE_OUTPUT, 'the feed override cannot be written'],
  [SIGNALS_OUTPUT, 'the signals to the PLC are failing'],
  [RECORD_DAMAGED, 'a stored record was damaged'],
]);

const configsOf = (plans: MachinePlan[]): MachinePlan['config'][] => plans.map(({ config }) => config);

/** The running machines. Applying a plan restarts only those that it changes. */
export class Fleet {
  readonly runners = new Map<string, MachineRunner>();
  private readonly changed = new Set<string>();
  private readonly changedRows = new Set<string>();
  private readonly buses = new ModbusBuses();

  constructor(
    /**
     * The `state` table as JSON by key: each machine's state and part signatures. A machine's row is updated here only
     * when it stops.
     */
    private readonly stored: Map<string, string>,
    /** `save` asks for the changed states to be written soon. */
    private readonly dependencies: Pick<
      RunnerDependencies,
      'dataDir' | 'log' | 'partNumbers' | 'onPartEnd' | 'publish' | 'save'
    >,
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
    const { statuses } = this;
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
    for (const key of this.stored.keys()) if (key.startsWith(JOB_KEY_PREFIX)) this.changedRows.add(key);
  }

  private running(only?: string | null): MachineRunner[] {
    return [...this.runners].filter(([id]) => only === undefined || id === only).map(([, runner]) => runner);
  }

  private stateOf(id: string): string | undefined {
    return this.runners.get(id)?.storedState ?? this.stored.get(machineKey(id));
  }

  private store(key: string, json: string): void {
    this.stored.set(key, json);
    this.changedRows.add(key);
  }

  /**
   * Stops the machines whose plan has changed or is gone, and returns runners, not yet started, for the changed and new
   * ones.
   */
  async prepare(plans: MachinePlan[], learners: Learners): Promise<MachineRunner[]> {
    const outdated = [...this.runners].filter(
      ([, { plan }]) => !plans.some(({ fingerprint }) => fingerprint === plan.fingerprint),
    );
    await Promise.all(outdated.map(([id]) => this.remove(id)));
    const fresh = plans.filter(({ config }) => !this.runners.has(config.id));
    const renames = followRenames(this.stored, configsOf(fresh), configsOf(plans));
    for (const [key, json] of renames.rows) this.store(key, json);
    for (const note of renames.notes) this.dependencies.log.warn(note);
    const prepared: MachineRunner[] = [];
    for (const plan of fresh) {
      const { id } = plan.config;
      for (const operation of plan.settings.operations) {
        const { model, modelKey } = operation;
        if (model && modelKey && isAdaptive(model)) operation.model = await learners.use(modelKey, model);
      }
      const { saved, notes } = startingState(this.stored, plan);
      for (const note of notes) this.dependencies.log.warn(`${id}: ${note}`);
      prepared.push(
        new MachineRunner(plan, saved, {
          ...this.dependencies,
          save: () => {
            this.changed.add(id);
            return this.dependencies.save();
          },
          storedJob: (program) => JSON.parse(this.stored.get(jobKey(id, program)) ?? 'null') as SavedJob | null,
          saveJob: (job) => this.store(jobKey(id, job.program), JSON.stringify(job)),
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
