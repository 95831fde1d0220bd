import type { Observable } from 'rxjs';
import { judge } from '../alarms/judge.js';
import { RULES } from '../alarms/rules/index.js';
import { trackAlarms } from '../alarms/track-alarms.js';
import { steerFeed } from '../control/steer-feed.js';
import { chooseOperation } from '../roughness/choose-operation.js';
import { countEdges } from '../roughness/count-edges.js';
import { estimateRoughness } from '../roughness/estimate-roughness.js';
import { findCuts } from '../stream/find-cuts.js';
import type { MachineInput } from '../stream/inputs.js';
import type { MachineSettings } from '../stream/settings.js';
import { trackLathe } from '../stream/track-lathe.js';
import type { SavedMachine } from './saved-machine.js';
import { toMessages, type MachineOutput } from './to-messages.js';

/** One machine. `inputs` is everything that can happen to it, in one order: samples, CNC reports, PLC answers, actions. */
export const machinePipeline = (
  inputs: Observable<MachineInput>,
  machine: MachineSettings,
  saved: Partial<SavedMachine> = {},
): Observable<MachineOutput> =>
  inputs.pipe(
    findCuts(machine, saved.zero), // zero, ticks, windows, cuts, spectrum
    trackLathe(machine), // what the CNC and the PLC say
    chooseOperation(machine, saved.selected),
    estimateRoughness(machine), // Fy/Fz, Ra and its interval
    countEdges(machine, saved.edges),
    judge(RULES, machine, saved.operations), // findings against what was taught; teaching
    trackAlarms(machine.id, saved.alarms), // ISA-18.2 states
    steerFeed(machine, saved), // the override
    toMessages(machine, saved.lastCut),
  );
