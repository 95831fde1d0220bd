import type { Observable } from 'rxjs';
import { judge } from '../alarms/judge.js';
import { RULES } from '../alarms/rules/index.js';
import { trackAlarms } from '../alarms/track-alarms.js';
import { keepWearLimits } from '../edges/wear-limits.js';
import { steerFeed } from '../feed/steer-feed.js';
import type { StoredJobs } from '../parts/stored-job.js';
import { placeInPart } from '../parts/place-in-part.js';
import { chooseOperation } from '../roughness/choose-operation.js';
import { countEdges } from '../edges/count-edges.js';
import { estimateRoughness } from '../roughness/estimate-roughness.js';
import { findCuts } from '../stream/find-cuts.js';
import { findSuddenChanges } from '../stream/find-sudden-changes.js';
import type { MachineInput } from '../stream/inputs.js';
import type { MachineSettings } from '../stream/settings.js';
import { trackLathe } from '../stream/track-lathe.js';
import { followWear } from '../wear/follow-wear.js';
import { followLot } from '../part-records/follow-lot.js';
import { noteDeviations } from '../part-records/note-deviations.js';
import { restartJudging, type Judging } from './restart-judging.js';
import type { SavedMachine } from '../restart/saved-machine.js';
import { toMessages, type MachineOutput } from './to-messages.js';
import { tracePart } from '../part-records/trace-part.js';

/** One machine. `inputs` is everything that can happen to it, in one order: samples, CNC reports, PLC answers, actions. */
export const machinePipeline = (
  inputs: Observable<MachineInput>,
  machine: MachineSettings,
  saved: Partial<SavedMachine> = {},
  storedJob?: StoredJobs,
): Observable<MachineOutput> =>
  inputs.pipe(
    findCuts(machine, saved.zero, saved), // zero, ticks, windows, cuts, spectrum; pauses
    findSuddenChanges(machine),
    trackLathe(machine), // what the CNC and the PLC say
    placeInPart(machine, saved.parts, storedJob), // which pass this is, and where in it
    restartJudging(judging, machine, saved), // the stages below, which take new settings between two parts
  );

const judging: Judging = (machine, saved) => (steps) =>
  steps
    .pipe(
      chooseOperation(machine, saved),
      estimateRoughness(machine), // Fy/Fz, Ra and its interval
      countEdges(machine, saved.edges),
    )
    .pipe(
      keepWearLimits(saved.wearLimits),
      judge(RULES, machine, saved), // findings against what was taught; teaching
      followWear(machine, saved.wear), // parts left, and the notice ahead of tool-wear
      tracePart(machine.signal.windowMs / 1000, saved.traces), // a part's forces, for its record
      noteDeviations(), // what a job could take in, if a suspect part was fine
      followLot(saved.lots),
      trackAlarms(machine.id, saved.alarms, saved.waitingAlarms), // ISA-18.2 states
      steerFeed(machine, saved), // the override
      toMessages(machine, saved),
    );
