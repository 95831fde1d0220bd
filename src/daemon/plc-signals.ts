import type { SignalsConfig } from '../config/machine-schema.js';
import { signalStatus, stoppingAlarms } from '../pipeline/messages/signal-state.js';
import { SignalWriter, type SignalledPart, type Signals } from '../results/plc/signal-writer.js';
import type { RunningMachine } from '../pipeline/machine/running-machine.js';
import type { MachineOutput } from '../pipeline/machine/to-messages.js';
import type { BusOf } from '../devices/sources/modbus/bus.js';
import { signalWords } from '../vocabulary/signals.js';

/** Turns what leaves a machine's pipeline into signals for its PLC, or without `apply` into lines for the log. */
export class PlcSignals {
  private writer: SignalWriter | null = null;
  /** The last part that is stored. A number that a kill could give out again must not reach the PLC. */
  private storedPart: SignalledPart | null;
  private faulty = false;
  private stopped = false;
  private logged = '';

  constructor(
    private readonly config: SignalsConfig,
    private readonly machine: RunningMachine,
    /** The last part that has ended, to be saved with the machine. */
    public part: SignalledPart | null,
    private readonly log: (line: string) => void,
  ) {
    this.storedPart = part;
  }

  start(busOf: BusOf): void {
    const { config, machine } = this;
    if (!config.apply || !config.type) return;
    this.writer = new SignalWriter(config, busOf(config), this.signals, (input) => {
      const reset = input.type === 'acknowledge' && machine.snapshot.alarms.find(({ id }) => id === input.alarm);
      if (reset && !reset.acknowledged) this.log(`the PLC's reset register acknowledged the stop for ${reset.kind}`);
      machine.inputs.next(input);
    });
    this.writer.start();
  }

  /** `save` resolves once the machine's state is on disk, or the disk is no longer waited for. */
  observe({ messages, snapshot, fault }: MachineOutput, save: () => Promise<void>): void {
    // A stage that threw has judged nothing, until a window has passed all stages again.
    if (fault || snapshot?.event.type === 'window') this.faulty = !!fault;
    this.writer?.set(this.signals);
    for (const message of messages) {
      // A revised verdict is never signalled: by then the loader holds another part.
      if (message.type === 'part' && message.number) {
        const part = (this.part = { number: message.number, verdict: message.verdict });
        this.advise(`part ${part.number} is ${part.verdict}`);
        void this.signalOnceStored(part, save);
      } else if (message.type === 'alarm' && message.change === 'raised') {
        if (stoppingAlarms(this.config, [message]).length) this.advise(`stop for ${message.kind}`);
      } else if (message.type === 'status' && message.signals) {
        const words = signalWords(message.signals);
        if (words !== this.logged) this.advise((this.logged = words));
      }
    }
  }

  /** Leaves the PLC not ready, and with any stop that it has. */
  async stop(): Promise<void> {
    this.stopped = true;
    this.writer?.set(this.signals);
    await this.writer?.stop();
  }

  private get signals(): Signals {
    const { config, machine } = this;
    const status = signalStatus(config, machine.snapshot);
    if (this.faulty) status.notReady = 'an internal fault';
    if (this.stopped) status.notReady = 'shutting down';
    const stopping = stoppingAlarms(config, machine.snapshot.alarms).map(({ id }) => id);
    return { ...status, stopping, part: this.storedPart };
  }

  private async signalOnceStored(part: SignalledPart, save: () => Promise<void>): Promise<void> {
    await save();
    this.storedPart = part;
    this.writer?.set(this.signals);
  }

  private advise(words: string): void {
    if (!this.config.apply) this.log(`the PLC would be told: ${words}`);
  }
}
