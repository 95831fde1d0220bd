import { z } from 'zod';
import { fieldsOf, number, numbers, shapeOf, text, time, truth, type Shape, type Shapes } from '../../common/stored.js';
import type { ModelInput } from '../../models/model.js';
import type { SurfaceLook } from '../../vocabulary/jobs.js';
import type { PastEdge } from '../../vocabulary/parts.js';
import { INSERT_FINDINGS } from '../../vocabulary/tools.js';
import type { Baseline } from '../alarms/baseline.js';
import type { WearLimit } from '../edges/wear-limits.js';
import {
  alarmKinds,
  alarmMark,
  band,
  edge,
  forces,
  MESSAGE_SHAPES,
  partsLeft,
  pause,
  seenForces,
} from '../messages/message-shapes.js';
import type { CutTrace } from '../part-records/trace-part.js';
import type { SavedSurfaces } from '../parts/job-surfaces.js';
import type { Progress } from '../parts/part-ledger.js';
import type { Excursion, MissingPass, OpenPart, PassRecord } from '../parts/part-record.js';
import type { SavedParts } from '../parts/part-watch.js';
import type { MeasuredSurface } from '../parts/surfaces.js';
import type { RawWindow } from '../signal/types.js';
import type { SavedZero } from '../stream/find-cuts.js';
import type { WearReading } from '../wear/wear-allowance.js';
import type { SavedWear } from '../wear/wear-view.js';
import type { StoredMachine } from './carry-over.js';
import { flags, latheState } from './job-shape.js';

const program = text.nullable();
const byName = <T>(shape: Shape<T>): Shape<[string, T][]> => z.array(z.tuple([text, shape]) as Shape<[string, T]>);
const factors: Shape<ModelInput> = z.record(text, number);

const operation = shapeOf<NonNullable<StoredMachine['operations']>[number][1]>()({
  programmed: factors,
  baseline: shapeOf<Baseline>()({
    cuts: z.array(forces),
    provisional: forces.nullable(),
    vibration: number.nullable(),
    pinned: band.nullable(),
  }),
  left: z.object({ model: z.object({ key: text.nullish(), digest: text.optional() }), selected: truth }).optional(),
});

const rawWindow = shapeOf<RawWindow>()({
  start: number,
  end: number,
  count: number,
  lost: number,
  lostBefore: number.optional(),
  mean: forces,
  low: forces,
  high: forces,
  scatter: number,
  temperature: number.nullable(),
  saturated: truth,
  cutFlags: flags.optional(),
});

const zero = shapeOf<SavedZero>()({
  zero: forces,
  air: z.array(rawWindow),
  cutting: forces.nullable(),
  sourceKey: text,
  timeMs: number,
});

const measuredSurface = shapeOf<MeasuredSurface>()({
  operation: text,
  cut: text,
  forces,
  flags,
  reversed: truth.optional(),
  offPace: truth,
  reports: z.array(latheState),
  lathe: latheState,
});

const passRecord = shapeOf<PassRecord>()({
  pass: number,
  cuts: z.array(text),
  whole: truth,
  reached: number.optional(),
  rate: number.optional(),
  flags,
  tool: text.nullable(),
  surfaces: z.array(measuredSurface),
  wear: z.object({ factor: number, seconds: number }).nullable(),
  excursion: shapeOf<Excursion>()({
    times: number,
    position: number,
    force: number,
    span: z.tuple([number, number]).optional(),
  }).nullable(),
  turned: truth.optional(),
  widened: truth.optional(),
  steps: numbers.optional(),
  lastingSpikes: numbers.optional(),
});

const openPart = shapeOf<OpenPart>()({
  id: text,
  startMs: number,
  runStartMs: number.nullish(),
  endMs: number,
  passes: z.array(passRecord),
  strayed: truth.optional(),
  overran: truth.optional(),
  struck: number.optional(),
});

const progress = shapeOf<Progress>()({
  part: openPart.nullable(),
  last: shapeOf<NonNullable<Progress['last']>>()({
    index: number,
    position: number,
    complete: truth,
    endMs: number,
  }).nullable(),
  sure: truth,
  missed: shapeOf<MissingPass>()({ pass: number, stoppedAt: number.nullable() }).nullable(),
  astray: number,
});

const look = shapeOf<SurfaceLook>()({
  from: number,
  to: number,
  forces,
  seconds: number,
  tool: text.nullable(),
  passesAfter: number,
});

const surfaces = shapeOf<SavedSurfaces>()({
  looks: z.array(shapeOf<SavedSurfaces['looks'][number]>()({ program, operation: text, pass: number, look })),
  choices: z.array(z.object({ program, choice: z.union([z.enum(['own', 'none']), z.object({ of: program })]) })),
});

const pastEdge = shapeOf<PastEdge>()({
  until: time,
  parts: number,
  wear: number.nullable(),
  life: number.nullable(),
  assumed: truth,
  found: z.enum(INSERT_FINDINGS).optional(),
});

const fall = z.object({ age: number, from: number, time });
const edgeHistory = shapeOf<SavedWear['edges'][number]>()({
  program,
  edge: text,
  insert: number,
  parts: number,
  points: z.array(z.tuple([number, number])),
  wornAt: number.nullable(),
  noticeAt: number.nullable(),
  fall: fall.nullable(),
  doubtedFall: fall.nullish(),
  mayStillBe: number.optional(),
  partsLeft: partsLeft.nullable(),
  past: z.array(pastEdge),
});

const wearReading = shapeOf<WearReading>()({
  id: text,
  part: text,
  operation: text,
  input: factors,
  ra: number,
  wear: number,
  insert: number,
  overBy: number.optional(),
});

/** Each field is checked alone, so that damage to one costs no other. */
export const MACHINE_FIELDS: Shapes<StoredMachine> = fieldsOf<StoredMachine>()({
  selected: text.nullish(),
  chosen: truth.optional(),
  models: byName(text.nullable()).optional(),
  modelDigests: byName(text).optional(),
  operations: byName(operation).optional(),
  edges: byName(edge).optional(),
  alarms: z.array(MESSAGE_SHAPES.alarm).optional(),
  waitingAlarms: z.array(MESSAGE_SHAPES.alarm).optional(),
  pause: pause.nullish(),
  lastPause: pause.nullish(),
  controlEnabled: truth.optional(),
  heldPercent: number.optional(),
  lastCut: MESSAGE_SHAPES.cut.nullish(),
  lastPart: MESSAGE_SHAPES.part.nullish(),
  zero: zero.nullish(),
  parts: shapeOf<SavedParts>()({
    program,
    defaultProgram: text.nullish(),
    progress,
    surfaces: surfaces.optional(),
  }).optional(),
  cutCauses: z.array(z.tuple([text.nullable(), alarmKinds, number.optional()])).optional(),
  wear: shapeOf<SavedWear>()({ parts: number, edges: z.array(edgeHistory), readings: z.array(wearReading) }).optional(),
  wearLimits: z.array(shapeOf<WearLimit>()({ program, edge: text, limit: number })).optional(),
  lots: z.array(z.tuple([number, text.nullable()])).optional(),
  traces: z
    .array(shapeOf<CutTrace>()({ cut: text, pass: number, forces: seenForces, alarms: z.array(alarmMark) }))
    .optional(),
});
