import { OVERRIDE_OUTPUT } from '../alarms/rules/override-failing.js';
import { NotFoundError } from '../common/errors.js';
import type { Log } from '../common/log.js';
import type { Learners } from '../learning/learners.js';
import type { SavedMachine } from '../machine/saved-machine.js';
import { isAdaptive } from '../models/adaptive/adaptive-model.js';
import { ModbusBuses } from '../sources/modbus/bus.js';
import type { AlarmMessage, MachineState, Message, StatusMessage } from '../vocabulary/messages.js';
import { MachineRunner, type MachinePlan } from './machine-runner.js';

const machineKey = (id: string): string => `machine:${id}`;

/** The running machines. Applying a plan restarts only those that it changes. */
export class Fleet {
  readonly runners = new Map<string, MachineRunner>();
  private readonly changed = new Set<string>();
  private readonly buses = new ModbusBuses();

  constructor(
    /** The stored state of each machine, as JSON; kept current for machines that are stopped. */
    private readonly stored: Map<string, string>,
    /** `save` asks for the changed states to be written soon. */
    private readonly parts: { dataDir: string; log: Log; publish: (message: Message) => void; save: () => void },
  ) {}

  find(id: string): MachineRunner {
    const runner = this.runners.get(id);
    if (!runner) throw new NotFoundError(`no machine has the id "${id}"`);
    return runner;
  }

  /** Of all machines, or of one. */
  states(only?: string | null): MachineState[] {
    return this.running(only).map(({ machine }) => machine.state);
  }

  alarms(only?: string | null): AlarmMessage[] {
    return this.running(only).flatMap(({ machine }) => machine.snapshot.alarms);
  }

  get statuses(): StatusMessage[] {
    return this.running().map(({ machine }) => machine.status);
  }

  /** Each device that is failing, in words. */
  get problems(): string[] {
    const { statuses } = this;
    return [
      ...statuses
        .filter(({ link }) => link !== 'up')
        .map(({ machine, reason }) => `${machine}: ${reason ?? 'connecting'}`),
      ...statuses.filter(({ cnc }) => cnc?.lost).map(({ machine, cnc }) => `${machine}: the CNC: ${cnc?.lost}`),
      ...this.alarms()
        .filter(({ active, subject, kind }) => active && kind === 'output-failing' && subject === OVERRIDE_OUTPUT)
        .map(({ machine }) => `${machine}: the feed override cannot be written`),
    ];
  }

  /** JSON by key, of all that has changed since the last call. */
  takeChangedStates(): [string, string][] {
    const ids = [...this.changed];
    this.changed.clear();
    return ids.map((id) => [machineKey(id), this.stateOf(id) ?? '']);
  }

  saveAllAgain(): void {
    for (const id of this.runners.keys()) this.changed.add(id);
  }

  private running(only?: string | null): MachineRunner[] {
    return [...this.runners].filter(([id]) => only === undefined || id === only).map(([, runner]) => runner);
  }

  private stateOf(id: string): string | undefined {
    const runner = this.runners.get(id);
    return runner ? JSON.stringify(runner.machine.saved) : this.stored.get(machineKey(id));
  }

  /** Returns the machines that are ready to start. */
  async prepare(plans: MachinePlan[], learners: Learners): Promise<MachineRunner[]> {
    const outdated = [...this.runners].filter(
      ([, { plan }]) => !plans.some(({ fingerprint }) => fingerprint === plan.fingerprint),
    );
    await Promise.all(outdated.map(([id]) => this.remove(id)));
    const prepared: MachineRunner[] = [];
    for (const plan of plans.filter(({ config }) => !this.runners.has(config.id))) {
      const { id } = plan.config;
      for (const operation of plan.settings.operations) {
        const { model, modelKey } = operation;
        if (model && modelKey && isAdaptive(model)) operation.model = await learners.use(modelKey, model);
      }
      const saved = this.stateOf(id);
      prepared.push(
        new MachineRunner(plan, saved ? (JSON.parse(saved) as SavedMachine) : undefined, {
          ...this.parts,
          save: () => {
            this.changed.add(id);
            this.parts.save();
          },
          busOf: this.buses.for(id),
        }),
      );
    }
    // In the order of the configuration, which is that of the dashboard.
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
    this.stored.set(machineKey(id), JSON.stringify(runner.machine.saved));
    this.runners.delete(id);
  }
}
