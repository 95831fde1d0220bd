import { Subject } from 'rxjs';
import { InputError, NotFoundError } from '../common/errors.js';
import { isoTime } from '../common/numbers.js';
import type { Action, MachineInput } from '../stream/inputs.js';
import type { MachineSettings } from '../stream/settings.js';
import type { AlarmMessage, MachineState, StatusMessage } from '../vocabulary/messages.js';
import type { MachineRequest } from '../vocabulary/requests.js';
import { stateOf, statusOf, type Snapshot } from './machine-state.js';
import { machinePipeline } from './pipeline.js';
import { savedOf, type SavedMachine } from './saved-machine.js';
import type { MachineOutput } from './to-messages.js';

/** A subscribed pipeline: its one way in, and the last that came out. */
export class RunningMachine {
  readonly inputs = new Subject<MachineInput>();
  private latest: Snapshot | null = null;
  private alarmChange: AlarmMessage | undefined;

  constructor(
    readonly settings: MachineSettings,
    saved: Partial<SavedMachine> | undefined,
    onOutput: (output: MachineOutput) => void,
  ) {
    let firstFault: unknown;
    machinePipeline(this.inputs, settings, saved).subscribe((output) => {
      const begun = this.latest !== null;
      this.latest = output.snapshot ?? this.latest;
      this.alarmChange = output.snapshot?.alarmChanges.at(-1);
      if (begun) onOutput(output);
      else firstFault = output.fault?.error;
    });
    if (!this.latest) throw firstFault;
  }

  get snapshot(): Snapshot {
    return this.latest as Snapshot;
  }

  get state(): MachineState {
    return stateOf(this.settings, this.snapshot);
  }

  get status(): StatusMessage {
    return statusOf(this.settings, this.snapshot);
  }

  get saved(): SavedMachine {
    return savedOf(this.snapshot);
  }

  get time(): string {
    return isoTime(this.snapshot.timeMs);
  }

  /** Throws, and changes nothing, when the request makes no sense. */
  request(request: MachineRequest): void {
    this.inputs.next(this.actionFor(request));
  }

  /** Returns the alarm as it then is, or undefined when this machine has no such open alarm. */
  answerAlarm(action: Extract<Action, { alarm: string }>): AlarmMessage | undefined {
    const before = this.snapshot.alarms.find(({ id }) => id === action.alarm);
    if (!before) return undefined;
    this.inputs.next(action);
    return this.alarmChange ?? before;
  }

  private actionFor(request: MachineRequest): Action {
    if (request.type === 'control') return request;
    const operation = request.operation ?? this.snapshot.operation?.id ?? this.snapshot.selected;
    const state = this.state.operations.find(({ id }) => id === operation);
    if (!state) throw new NotFoundError(`no operation has the id "${operation}"`);
    if (request.type === 'unpin') return { type: 'pin', operation, band: null };
    if (request.type !== 'pin') return { type: request.type, operation };
    const band = request.band ?? state.expected;
    if (!band)
      throw new InputError('there is no expected interval to pin yet: give lower and upper, or take a cut first');
    return { type: 'pin', operation, band };
  }
}
