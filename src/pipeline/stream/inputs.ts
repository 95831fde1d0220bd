import type { Model } from '../../models/model.js';
import type { SourceEvent } from '../../devices/sources/types.js';
import type { AcceptAction } from '../../vocabulary/acceptance.js';
import type { CncReport } from '../../vocabulary/cnc-report.js';
import type { Program } from '../../vocabulary/jobs.js';
import type { PartMessage, ReadingMessage } from '../../vocabulary/messages.js';
import type { SurfaceChoice } from '../../vocabulary/parts.js';
import type { Pause } from '../../vocabulary/pause.js';
import type { Band } from '../../vocabulary/quantities.js';
import type { StopKind } from '../../vocabulary/signals.js';
import type { InsertFinding } from '../../vocabulary/tools.js';
import type { MachineSettings } from './settings.js';

/** The override that the PLC has confirmed, or null if it could not be reached. */
export interface PlcAnswer {
  type: 'override';
  percent: number | null;
  failure?: string;
}

/** Whether the signals reach the PLC, and a stop that it still holds from before the start. */
export type SignalAnswer = { type: 'signals'; failure: string | null } | { type: 'stop-found'; kind: StopKind };

/** Actions on a machine, by users or the daemon. Each is validated before it enters the stream. */
export type Action =
  | { type: 'select'; operation: string }
  /** With whole parts, null is every edge unless `edge` names one, or no operation in particular. */
  | { type: 'new-insert'; operation: string | null; edge?: string; found?: InsertFinding }
  | { type: 'teach'; operation: string | null }
  | { type: 'old-insert'; edge: string; found: InsertFinding }
  | { type: 'wear-limit'; program: string | null; edge: string; limit: number | null }
  | { type: 'program'; program: string | null }
  | { type: 'lot'; lot: string | null }
  | { type: 'first-pass'; pass: number }
  | { type: 'choose-surfaces'; choice: SurfaceChoice }
  | { type: 'confirm-surfaces' }
  | { type: 'rename-job'; from: Program; to: string }
  /** A job that is not running is to be taught again, or is deleted. `surfaces` are the keys of its surfaces. */
  | { type: 'forget-job'; program: Program; surfaces: readonly string[]; deleted: boolean }
  /** They count from the next part, or without parts from the next cut. */
  | { type: 'settings'; settings: MachineSettings }
  | { type: 'pin'; operation: string; band: Band | null }
  | { type: 'control'; enabled: boolean }
  | AcceptAction
  | { type: 'pause'; pause: Pause }
  | { type: 'resume'; byItself?: true }
  | { type: 'acknowledge'; alarm: string }
  /** 0 seconds ends the shelving. */
  | { type: 'shelve'; alarm: string; seconds: number }
  /** `outsiderRemains`: some reading of the same cut is outside its interval. */
  | { type: 'reading'; reading: ReadingMessage; outsiderRemains: boolean }
  /** After this reading, these parts that were called good need this operation's surface measured. */
  | { type: 'parts-in-doubt'; operation: string | null; numbers: number[]; isNews: boolean; reading: ReadingMessage }
  | { type: 'last-part-revised'; part: PartMessage }
  | { type: 'model-learned'; key: string; model: Model }
  /** The devices are open, so the time is known. */
  | { type: 'started' };

/** Everything that can happen to a machine. */
export type MachineInput = SourceEvent | CncReport | PlcAnswer | SignalAnswer | Action;

const ACTIONS: Record<Action['type'], true> = {
  select: true,
  'new-insert': true,
  'old-insert': true,
  'wear-limit': true,
  teach: true,
  pin: true,
  program: true,
  lot: true,
  'first-pass': true,
  'choose-surfaces': true,
  'confirm-surfaces': true,
  'rename-job': true,
  'forget-job': true,
  settings: true,
  control: true,
  accept: true,
  pause: true,
  resume: true,
  acknowledge: true,
  shelve: true,
  reading: true,
  'parts-in-doubt': true,
  'last-part-revised': true,
  'model-learned': true,
  started: true,
};

export const isAction = (event: { type: string }): event is Action => event.type in ACTIONS;
