import type { LimitedStep } from '../edges/wear-limits.js';
import type { Operation } from '../roughness/operation.js';
import type { MachineSettings } from '../stream/settings.js';
import type { AlarmKind } from '../../vocabulary/alarm-kinds.js';
import type { Band, Forces } from '../../vocabulary/quantities.js';
import type { Reference } from './reference.js';
import type { AlarmReporter } from './reporter.js';
import type { Silence } from './silent-channels.js';

/** What was taught for the Ra of a steady window's operation. A null value is unknown, and raises no alarm. */
export interface Taught {
  usual: Forces | null;
  expected: Band | null;
}

/** A step, as the rules see it. */
export interface Evidence extends LimitedStep {
  reference: Reference;
  silent: Silence;
  taught: Taught | null;
  /** The kinds of alarm whose cause was present so far in this step's part. */
  partCauses: () => AlarmKind[];
}

type Event = Evidence['event'];

/** What a rule does at each type of event that concerns it. */
export type Handlers = { [Type in Event['type']]?: (event: Extract<Event, { type: Type }>, step: Evidence) => void };

/** Finds the cause of one kind of alarm. */
export interface Rule {
  kind: AlarmKind;
  /** Its cause is listed in the cut's `alarms`, and keeps that cut from teaching. */
  marksCut?: true;
  /** The fixed subject of its alarm, if that is not an operation. */
  ownSubject?: string;
  /** Its subject comes from the `Reference`. With whole parts that is an edge or a pass, and no operation. */
  aboutReference?: true;
  /** The actions that clear its alarms for an operation. `select` means that the operator chose another operation. */
  staleAfter?: readonly ('new-insert' | 'teach' | 'select')[];
  /** With whole parts: this rule raises nothing in a part in which one of these alarms already explains the change. */
  explainedBy?: readonly AlarmKind[];
  /** Whether an alarm from before a restart can still be cleared by this rule; `usual` is the operation's baseline. */
  stillJudges?(operation: Operation, usual: Forces | null, machine: MachineSettings): boolean;
  /** Makes the rule's state for one machine. */
  watch(alarm: AlarmReporter, machine: MachineSettings): Handlers;
}
