import { Subject } from 'rxjs';
import { InputError, NotFoundError } from '../../common/errors.js';
import { isoTime } from '../../common/numbers.js';
import type { StoredJobs } from '../parts/stored-job.js';
import { partListing } from '../parts/list-passes.js';
import type { PartView } from '../parts/part-watch.js';
import { belongsTo } from '../parts/surfaces.js';
import type { Action, MachineInput } from '../stream/inputs.js';
import type { MachineSettings } from '../stream/settings.js';
import type { AlarmMessage, MachineState, StatusMessage } from '../../vocabulary/messages.js';
import type { PartListing, PartTrace } from '../../vocabulary/parts.js';
import type { MachineRequest } from '../../vocabulary/requests.js';
import type { ToolRequest } from '../../vocabulary/tools.js';
import { toolAction } from '../wear/tool-requests.js';
import { stateOf, statusOf, type Snapshot } from '../messages/machine-state.js';
import { pauseAction } from './pause-request.js';
import { machinePipeline } from './pipeline.js';
import { RecentMessages } from './recent-messages.js';
import { savedOf, type SavedMachine } from '../restart/saved-machine.js';
import type { MachineOutput } from './to-messages.js';

type JobRequest = 'program' | 'lot' | 'first-pass' | 'choose-surfaces' | 'confirm-surfaces';

/** A subscribed pipeline, with its input subject and its latest snapshot. */
export class RunningMachine {
  readonly inputs = new Subject<MachineInput>();
  readonly recent = new RecentMessages();
  private latest: Snapshot | null = null;
  private alarmChange: AlarmMessage | undefined;

  constructor(
    /** Those that are in force. */
    public settings: MachineSettings,
    saved: Partial<SavedMachine> | undefined,
    onOutput: (output: MachineOutput) => void,
    storedJob?: StoredJobs,
  ) {
    let firstFault: unknown;
    machinePipeline(this.inputs, settings, saved, storedJob).subscribe((output) => {
      const begun = this.latest !== null;
      this.settings = output.adopted?.settings ?? this.settings;
      this.latest = output.snapshot ?? this.latest;
      this.alarmChange = output.snapshot?.alarmChanges.at(-1);
      for (const message of output.messages) this.recent.add(message);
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

  get passes(): PartListing {
    return partListing(this.parts);
  }

  /** The trace of the part in progress; null while teaching. */
  get trace(): PartTrace | null {
    return this.parts.job.signature && (this.latest?.tracing?.trace() ?? null);
  }

  get time(): string {
    return isoTime(this.snapshot.timeMs);
  }

  /** Applies a user's request. Throws, and changes nothing, if it is invalid. */
  request(request: MachineRequest): void {
    this.inputs.next(this.actionFor(request));
  }

  /** Acknowledges or shelves an alarm and returns its new state; undefined if this machine has no such open alarm. */
  answerAlarm(action: Extract<Action, { alarm: string }>): AlarmMessage | undefined {
    const before = this.snapshot.alarms.find(({ id }) => id === action.alarm);
    if (!before) return undefined;
    this.inputs.next(action);
    return this.alarmChange ?? before;
  }

  /** Throws if the machine does not watch whole parts. */
  get parts(): PartView {
    const { parts } = this.snapshot;
    if (!parts) throw new InputError(`${this.settings.id} does not watch whole parts: set "parts: {}" on it`);
    return parts;
  }

  private checked(request: Extract<MachineRequest, { type: JobRequest }>): Action {
    const { passes, program } = this.parts.status;
    const named = this.snapshot.lathe.cnc?.values.program;
    if (request.type === 'program' && named) throw new InputError(`the CNC names the program (${named})`);
    if (request.type === 'first-pass' && request.pass > (passes ?? 0))
      throw new InputError(passes ? `the part has ${passes} passes` : 'the signature is not complete yet');
    if (request.type === 'confirm-surfaces' && !passes) throw new InputError('the signature is not complete yet');
    if (request.type === 'choose-surfaces' && typeof request.choice === 'object') {
      const { of } = request.choice;
      const { defaultProgram = program } = this.parts.saved;
      if (!this.settings.operations.some((one) => belongsTo(one, of, of === defaultProgram)))
        throw new InputError(`no operation belongs to ${of === null ? 'the unnamed program' : `the program "${of}"`}`);
    }
    return request;
  }

  private forTool(request: ToolRequest): Action {
    return toolAction(request, this.snapshot.wear?.toolLife ?? [], this.parts.status.program);
  }

  private actionFor(request: MachineRequest): Action {
    if (request.type === 'old-insert' || request.type === 'wear-limit') return this.forTool(request);
    if (request.type === 'new-insert' && (request.tool ?? request.found)) return this.forTool(request);
    if (request.type === 'control') return request;
    if (request.type === 'pause' || request.type === 'resume') return pauseAction(request, this.snapshot);
    if (request.type === 'program' || request.type === 'lot' || request.type === 'first-pass')
      return this.checked(request);
    if (request.type === 'choose-surfaces' || request.type === 'confirm-surfaces') return this.checked(request);
    const { parts, selected } = this.snapshot;
    if (parts && request.type === 'select')
      throw new InputError('with parts, the place in the part chooses the operation');
    if (parts && request.operation === undefined && (request.type === 'teach' || request.type === 'new-insert'))
      return { type: request.type, operation: null };
    const operation = request.operation ?? this.snapshot.operation?.id ?? selected ?? '';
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
