import { defer, filter, map, type OperatorFunction } from 'rxjs';
import { isoTime } from '../../common/numbers.js';
import type { Steered, SteeredStep } from '../feed/steer-feed.js';
import type { LotStep } from '../part-records/follow-lot.js';
import { isAction } from '../stream/inputs.js';
import type { MachineSettings } from '../stream/settings.js';
import { Fault } from '../stream/stage.js';
import type { PartMessage, CutMessage, EstimateMessage, Message } from '../../vocabulary/messages.js';
import { withFirstVerdict } from '../../vocabulary/parts.js';
import { spectrumMessage, traceMessage } from '../messages/chart-messages.js';
import { cutMessage, estimateMessage } from '../messages/cut-messages.js';
import { stateOf, statusOf, type Snapshot } from '../messages/machine-state.js';
import { partMessage } from '../messages/part-message.js';
import { pauseMessages } from '../messages/pause-message.js';
import { needsSaving, type SavedMachine } from '../restart/saved-machine.js';

/** What leaves a machine's pipeline. */
export interface MachineOutput {
  messages: Message[];
  /** The feed override for the PLC, in percent. */
  override: number;
  /** Null with a fault. */
  snapshot: Snapshot | null;
  /** Whether state that must survive a restart has changed. */
  save: boolean;
  /** A stage threw. That step is lost, and the stream goes on. */
  fault: Fault | null;
  /** New settings have come into force. `notes` say what they have reset. */
  adopted?: { settings: MachineSettings; notes: string[] };
}

const isZeroing = (snapshot: Snapshot | null): boolean => (snapshot?.window?.phase ?? 'zeroing') === 'zeroing';

class MessageWriter {
  private before: Snapshot | null = null;
  private lastEstimate: EstimateMessage | null = null;
  private lastCut: CutMessage | null;
  private lastPart: PartMessage | null;

  constructor(
    private readonly machine: MachineSettings,
    saved: Partial<SavedMachine>,
  ) {
    this.lastCut = saved.lastCut ?? null;
    this.lastPart = saved.lastPart ? withFirstVerdict(saved.lastPart) : null;
  }

  /** Null for ticks that changed nothing, which are most steps. */
  output(step: SteeredStep & LotStep): MachineOutput | null {
    const { machine, before } = this;
    const { event, cut, estimate, feed, alarmChanges } = step;
    if (event.type === 'ticks' && feed === before?.feed && !alarmChanges.length) return null;
    const time = isoTime(step.timeMs);
    const messages: Message[] = [...pauseMessages(machine.id, step), ...alarmChanges];
    if (event.type === 'last-part-revised') this.lastPart = event.part;
    if (event.type === 'part-end') messages.push((this.lastPart = partMessage(machine.id, event.part, step)));
    else if (cut && estimate && event.type === 'cut-end') {
      messages.push((this.lastCut = cutMessage(machine, cut, event.cut, estimate, step)));
      this.lastEstimate = null;
    } else if (cut && estimate)
      messages.push((this.lastEstimate = estimateMessage(machine.id, time, cut, estimate, step)));

    const snapshot = (this.before = Object.assign(step, {
      lastEstimate: this.lastEstimate,
      lastCut: this.lastCut,
      lastPart: this.lastPart,
    }));
    const zeroFound = isZeroing(before) && !isZeroing(snapshot);
    const surfaceChanged = !!step.parts && step.operation !== before?.operation;
    if (
      zeroFound ||
      surfaceChanged ||
      event.type === 'pause' ||
      event.type === 'resume' ||
      step.parts?.status.obstacle !== before?.parts?.status.obstacle ||
      event.type === 'health' ||
      event.type === 'cut-start' ||
      event.type === 'cut-end'
    )
      messages.push(statusOf(machine, snapshot));
    if (event.type === 'window') {
      if (!isZeroing(snapshot)) messages.push(traceMessage(machine.id, time, event.window));
      if (event.spectrum) messages.push(spectrumMessage(machine.id, time, event.spectrum));
    }
    if (before && this.stateChanged(before, snapshot))
      messages.push({ type: 'machine', machine: machine.id, time, state: stateOf(machine, snapshot) });
    return { messages, override: feed.percent, snapshot, save: !!before && needsSaving(before, snapshot), fault: null };
  }

  private stateChanged(before: Snapshot, { event, operation, alarmChanges, parts }: Snapshot): boolean {
    if (event.type === 'part-end' || parts?.spots !== before.parts?.spots) return true;
    if (event.type === 'override') return alarmChanges.length > 0;
    return isAction(event) || event.type === 'cut-end' || (!parts && operation?.id !== before.operation?.id);
  }
}

/** The last stage: turns each step into the messages that it causes. */
export const toMessages =
  (machine: MachineSettings, saved: Partial<SavedMachine> = {}): OperatorFunction<Steered<LotStep>, MachineOutput> =>
  (steps) =>
    defer(() => {
      const writer = new MessageWriter(machine, saved);
      const failed = (fault: Fault, override: number): MachineOutput => ({
        messages: [],
        override,
        snapshot: null,
        save: false,
        fault,
      });
      return steps.pipe(
        map((step) => {
          if ('fault' in step) return failed(step.fault, step.feed.percent);
          try {
            return writer.output(step);
          } catch (error) {
            return failed(new Fault(error), step.feed.percent);
          }
        }),
        filter((output) => output !== null),
      );
    });
