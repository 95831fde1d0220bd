import type { AlarmChange, AlarmKind, Severity } from './alarm-kinds.js';
import type { Change } from './changes.js';
import type { CncValues } from './cnc-report.js';
import type { EdgeLife, Part, PartsStatus, Surface, Verdict } from './parts.js';
import type { Pause } from './pause.js';
import type { Band, Conditions, Interval, Forces } from './quantities.js';
import type { SignalStatus } from './signals.js';

export type LinkState = 'connecting' | 'up' | 'down';

interface About<Type extends string> {
  type: Type;
  machine: string;
  /** ISO 8601, UTC. */
  time: string;
}

/** Stored messages have a sequence number. It always rises, across restarts too, and may have gaps. */
interface Sequenced {
  seq?: number;
}

/** The forces and estimates of a steady window or of a whole cut. */
export interface Assessment extends Forces {
  operation: string | null;
  /** Fy/Fz; null when Fz is not positive. */
  ratio: number | null;
  temperature: number | null;
  conditions: Conditions | null;
  ra: Interval | null;
  rz: Interval | null;
  /** Where the estimate of Ra stays while the operation runs as it should. */
  expected: Band | null;
  chanceOverLimit: number | null;
  /** Fx/Fz or Fy/Fz, whichever has grown more, as a multiple of the baseline: 1 is as taught. */
  wear: number | null;
  flags: string[];
}

export interface EstimateMessage extends About<'estimate'>, Assessment {
  cut: string;
  /** The feed override, in percent, that feed control suggests or applies. */
  override: number | null;
  /** With `parts` only: the pass, and the position in it in seconds of the taught pass. Null while unknown. */
  pass?: number | null;
  position?: number | null;
}

/** The cutting edge in use: what it has done since "new insert". */
export interface Edge {
  since: string | null;
  cuts: number;
  cuttingSeconds: number;
  /** cm^3. */
  chipVolume: number;
}

export interface CutMessage extends About<'cut'>, Assessment, Sequenced {
  id: string;
  start: string;
  end: string;
  model: string | null;
  tool: string | null;
  program: string | null;
  part: string | null;
  edge: Edge | null;
  /** The kinds of alarm whose cause was present in this cut. */
  alarms: AlarmKind[];
  /** With `parts` only: which cut of its part this is, from 1, and that part's id. Null while unknown. */
  pass?: number | null;
  partId?: string | null;
}

interface Redated {
  /** The `time` that outputs were sent, if the clock was unset then and `time` has been set right since. */
  announcedAt?: string;
}

export interface PartMessage extends About<'part'>, Part, Sequenced, Redated {}

/** The whole part again, when its verdict has changed. `original` is the message that announced its end. */
export interface PartRevisedMessage extends About<'part-revised'>, Part, Sequenced {
  original: { seq: number; time: string };
}

export interface ChangeMessage extends About<'change'>, Change, Sequenced {
  id: string;
}

export interface AlarmMessage extends Sequenced {
  type: 'alarm';
  /** Null for an alarm about the daemon, such as a failing output. */
  machine: string | null;
  time: string;
  /** The same from raising to the last change. A new alarm replaces an earlier one of its machine, kind and subject. */
  id: string;
  kind: AlarmKind;
  /** The operation or output concerned, for kinds of alarm that can be active for several at once. */
  subject: string | null;
  severity: Severity;
  change: AlarmChange;
  active: boolean;
  acknowledged: boolean;
  shelvedUntil: string | null;
  raisedAt: string;
  operation: string | null;
  cut: string | null;
  /** Of `parts-in-doubt`: the numbers of the parts, as runs from the first to the last. */
  parts?: [number, number][];
  /** Of `sensor-faulty`: the channels that show only noise while the others show a cut. */
  silent?: (keyof Forces)[];
  message: string;
}

export interface ControlStatus {
  mode: 'force' | 'roughness';
  /** Whether the override is written to the PLC, or only suggested. */
  apply: boolean;
  enabled: boolean;
  /** Percent. `applied` is what the PLC last confirmed, and null when that is unknown. */
  suggested: number;
  applied: number | null;
  /** The guard that holds the override down now, if any. */
  limitedBy: 'overload' | 'stood-down' | 'knob' | 'alarm' | 'input' | null;
}

export interface StatusMessage extends About<'status'> {
  link: LinkState;
  reason: string | null;
  state: 'offline' | 'zeroing' | 'air' | 'cutting';
  /** Present while the lathe is paused for maintenance, and so is not being watched. */
  paused?: Pause;
  operation: string | null;
  sampleRate: number;
  measuredRate: number | null;
  samples: number;
  dropped: { badFrames: number; lostSamples: number };
  chatter: 'on' | 'off' | 'rate-too-low';
  /** `no-spikes`: on, but the rate is too low to show a spike. `axes-apart`: off, as axes are not read together. */
  breakage?: 'on' | 'no-spikes' | 'off' | 'rate-too-low' | 'axes-apart';
  /** Present while mains hum is strong: its frequency, and its amplitude on the worst channel. */
  hum?: { hz: number; newtons: number };
  cnc: (CncValues & { lost: string | null }) | null;
  control: ControlStatus | null;
  /** With `signals` only. */
  signals?: SignalStatus;
  /** With `parts` only. */
  parts?: PartsStatus;
  flags: string[];
}

export interface ReadingMessage extends About<'reading'>, Sequenced, Redated {
  id: string;
  change: 'added' | 'corrected' | 'deleted';
  cut: string;
  operation: string | null;
  model: string | null;
  ra: number;
  rz: number | null;
  note: string | null;
  /** Of a correction or deletion: the message that had this reading before. */
  replaces?: { time: string; seq: number };
  /** For one that was not typed: what it was taken from, so that it is not taken again. */
  origin?: string;
  /** The estimate for this cut, made before the reading was known. */
  predicted: Interval | null;
  inside: boolean | null;
  /** For a reading of one surface of a part: the part's id and first verdict, and that surface's estimate. */
  part?: string;
  verdict?: Verdict;
  surface?: Surface;
}

/** A reading that has not been deleted, with the cut that it was taken on. */
export interface MeasuredRecord {
  reading: ReadingMessage;
  cut: CutMessage;
}

/** Every window, in air too, for charts. `low` and `high` keep the spikes that the mean hides. */
export interface TraceMessage extends About<'trace'>, Forces {
  low: Forces;
  high: Forces;
  temperature: number | null;
  flags: string[];
}

export interface SpectrumMessage extends About<'spectrum'> {
  binHz: number;
  /** N, from 0 Hz up. */
  amplitudes: number[];
}

export interface OperationState {
  id: string;
  tool: string | null;
  model: string | null;
  conditions: Partial<Conditions>;
  limits: { ra?: number; force?: number };
  baseline: { state: 'none' | 'provisional' | 'teaching' | 'taught'; cuts: number; teachCuts: number; pinned: boolean };
  expected: Band | null;
  /** What the model says now for the programmed conditions and the baseline's forces. */
  prediction: Interval | null;
  edge: Edge;
}

export interface MachineState {
  id: string;
  name: string;
  simulated: boolean;
  operation: string | null;
  operations: OperationState[];
  wearLimit: number;
  status: StatusMessage;
  /** Null unless it is cutting. */
  estimate: EstimateMessage | null;
  lastCut: CutMessage | null;
  /** With `parts` only. */
  lastPart?: PartMessage | null;
  toolLife?: EdgeLife[];
  /** The lot of the parts that begin now. */
  lot?: string | null;
}

/** Sent when a machine's state changes in more than its status: after a cut, an action or a reading. */
export interface MachineMessage extends About<'machine'> {
  state: MachineState;
}

export interface HelloMessage {
  type: 'hello';
  /** The protocol version. */
  version: 1;
  release: string;
  /** The sequence number of the latest stored message that this state includes. */
  seq: number;
  machines: MachineState[];
  /** The alarms that are active, unacknowledged or shelved. */
  alarms: AlarmMessage[];
}

export type StoredMessage =
  CutMessage | AlarmMessage | ReadingMessage | PartMessage | PartRevisedMessage | ChangeMessage;
export type Message = StoredMessage | EstimateMessage | StatusMessage | MachineMessage | TraceMessage | SpectrumMessage;

/** All that a websocket client can receive. Later releases may add types and fields. */
export type ServerMessage =
  | Message
  | HelloMessage
  | { type: 'caught-up'; seq: number }
  | { type: 'subscribed'; machines?: string[]; types?: Message['type'][] }
  | { type: 'error'; message: string };
