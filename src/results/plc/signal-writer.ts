import { describeError } from '../../common/errors.js';
import type { SignalRegisters } from '../../config/machine-schema.js';
import type { ModbusBus } from '../../devices/sources/modbus/bus.js';
import { RequestError } from '../../devices/sources/modbus/exchange.js';
import type { Action, SignalAnswer } from '../../pipeline/stream/inputs.js';
import type { Verdict } from '../../vocabulary/parts.js';
import {
  INSERT_CODES,
  SIGNAL_REGISTERS,
  STOP_KINDS,
  VERDICT_CODES,
  type SignalStatus,
  type StopKind,
} from '../../vocabulary/signals.js';
import { RepeatingWriter, wrapped } from './repeating-writer.js';

/** One value, so that a verdict cannot be parted from its number. */
export interface SignalledPart {
  number: number;
  verdict: Verdict;
}

export interface Signals extends SignalStatus {
  /** The ids of the alarms that hold the stop. */
  stopping: string[];
  part: SignalledPart | null;
}

const codeOf = (stop: StopKind | null): number => (stop ? STOP_KINDS.indexOf(stop) + 1 : 0);

/** Keeps the PLC's six registers at the latest signals, and reads its reset register. */
export class SignalWriter {
  private readonly writer: RepeatingWriter<Signals>;
  private beats = 0;
  /** A stop from before the start that has no alarm yet. Undefined until the PLC has been asked. */
  private inherited: StopKind | null | undefined;
  /** The reset register as last read, and the alarms whose stop the PLC had by then. */
  private reset: { value: number; stopping: string[] } | null = null;
  private resetFailure: string | null = null;

  constructor(
    private readonly registers: SignalRegisters,
    private readonly bus: Pick<ModbusBus, 'read' | 'write'>,
    private signals: Signals,
    private readonly tell: (input: SignalAnswer | Action) => void,
  ) {
    this.writer = new RepeatingWriter(
      signals,
      () => this.send(),
      (outcome) => {
        if ('failure' in outcome) this.reset = null;
        const failure = 'failure' in outcome ? `The signals to the PLC cannot be written: ${outcome.failure}` : null;
        tell({ type: 'signals', failure: failure ?? this.resetFailure });
      },
    );
  }

  start(): void {
    this.writer.start(this.signals);
  }

  set(signals: Signals): void {
    if (signals.stop) this.inherited = null;
    if (JSON.stringify(signals) !== JSON.stringify(this.signals)) this.writer.set((this.signals = signals));
  }

  /** Leaves the PLC with the latest signals. */
  stop(): Promise<void> {
    return this.writer.stop(this.signals);
  }

  private async send(): Promise<void> {
    const { registers, bus } = this;
    if (this.inherited === undefined && !this.signals.stop) await this.inheritStop();
    const { notReady, stop, stopping, part, insert } = this.signals;
    const values = [
      wrapped(++this.beats),
      notReady ? 0 : 1,
      codeOf(stop ?? this.inherited ?? null),
      part ? wrapped(part.number) : 0,
      part ? VERDICT_CODES[part.verdict] : 0,
      INSERT_CODES[insert],
    ];
    await bus.write(registers, registers.address, values, 16);
    this.inherited ??= null;
    if (registers.resetAddress !== undefined) await this.heedReset(registers.resetAddress, stopping);
  }

  /**
   * A stop is written before its alarm is stored, so a kill, a failed disk or a restored backup can lose the alarm. The
   * PLC still has the stop, and it must not be overwritten.
   */
  private async inheritStop(): Promise<void> {
    const { registers, bus } = this;
    const held = await bus.read(registers, 'holding', registers.address, SIGNAL_REGISTERS).catch((error) => {
      // A device that refuses the read, or ignores it, may still take the write.
      if (error instanceof RequestError && (error.exceptionCode || error.silence)) return null;
      throw error;
    });
    if (!held || this.signals.stop) return;
    const kind = registers.stopOn.find((one) => codeOf(one) === held.readUInt16BE(4));
    this.inherited = kind ?? null;
    if (kind) this.tell({ type: 'stop-found', kind });
  }

  /** Only a change counts, so a stuck register releases nothing. Nor does a reset that may have come before the stop. */
  private async heedReset(address: number, stopping: string[]): Promise<void> {
    const { reset: before, resetFailure } = this;
    try {
      this.reset = { value: (await this.bus.read(this.registers, 'holding', address, 1)).readUInt16BE(), stopping };
      this.resetFailure = null;
    } catch (error) {
      this.reset = null;
      this.resetFailure = `The PLC's reset register cannot be read: ${describeError(error)}`;
    }
    if (this.resetFailure !== resetFailure) this.tell({ type: 'signals', failure: this.resetFailure });
    if (before && this.reset?.value && this.reset.value !== before.value)
      for (const alarm of before.stopping) this.tell({ type: 'acknowledge', alarm });
  }
}
