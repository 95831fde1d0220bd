import { z } from 'zod';
import { fieldsOf, number, numbers, shapeOf, text, truth, word } from '../../common/stored.js';
import type { AcceptedPart } from '../../vocabulary/acceptance.js';
import type { CncReport, CncValues } from '../../vocabulary/cnc-report.js';
import type { Flag } from '../../vocabulary/flags.js';
import { deviation, forces } from '../messages/message-shapes.js';
import type { Example } from '../parts/example.js';
import type { Course, Signature, TaughtPass } from '../parts/signature.js';
import type { SavedJob } from '../parts/stored-job.js';
import type { PlacedReport } from '../parts/stretch-reports.js';
import type { Tape } from '../parts/tape.js';
import type { Lessons } from '../parts/teacher.js';
import type { SuddenChange } from '../signal/sudden-changes.js';
import type { Applied, LatheState } from '../stream/track-lathe.js';

export const flags = z.array(word<Flag>());
const symptom = z.enum(['spike', 'rubbing', 'step']);

export const latheState = shapeOf<LatheState>()({
  cnc: shapeOf<CncReport>()({
    type: z.literal('cnc'),
    lost: text.nullable(),
    unavailable: z.literal(true).optional(),
    bareFeed: number.optional(),
    values: shapeOf<CncValues>()({
      rpm: number.optional(),
      speed: number.optional(),
      diameter: number.optional(),
      z: number.optional(),
      feed: number.optional(),
      feedOverride: number.optional(),
      spindleOverride: number.optional(),
      tool: text.optional(),
      execution: text.optional(),
      haltedBy: text.optional(),
      mode: text.optional(),
      program: text.optional(),
      part: text.optional(),
    }),
  }).nullable(),
  applied: shapeOf<Applied>()({ percent: number.nullable(), lowest: number, highest: number }),
  lateness: number,
});

const reports = z
  .array(
    shapeOf<PlacedReport>()({
      since: number,
      position: number,
      feed: number.optional(),
      speed: number.optional(),
      diameter: number.optional(),
      z: number.optional(),
    }),
  )
  .optional();

const course = fieldsOf<Course>()({
  seconds: number,
  fx: numbers,
  fy: numbers,
  fz: numbers,
  feed: numbers,
  vibration: numbers,
  interrupted: numbers,
  changes: z.array(shapeOf<Course['changes'][number]>()({ position: number, symptom, strength: number })),
});

/** A comparison with a slice that is missing is never true, so such a pass would let any force through. */
const isWhole = ({ fx, fy, fz, feed, vibration, interrupted, low, high }: TaughtPass): boolean =>
  fz.length > 0 && [fx, fy, feed, vibration, interrupted, low, high].every(({ length }) => length === fz.length);

const taughtPass = shapeOf<TaughtPass>()({
  ...course,
  low: numbers,
  high: numbers,
  ramps: number,
  gap: z.tuple([number, number]),
  secondsScatter: number,
  forceScatter: number,
  skims: truth.optional(),
  reports,
  tool: text.nullable(),
}).refine(isWhole, 'lists of equal length');

const signature = shapeOf<Signature>()({
  passes: z.array(taughtPass).min(1),
  lead: number.nullable(),
  tail: number.optional(),
  parts: number,
  firstPassInDoubt: truth,
});

const example = shapeOf<Example>()({
  course: shapeOf<Course>()(course),
  level: forces,
  reports,
  flags,
  tool: text.nullable(),
  gap: number.nullable(),
  lead: number.optional(),
  tail: number.optional(),
});

const note = shapeOf<Tape['notes'][number]>()({
  at: number,
  timeMs: number,
  lathe: latheState,
  flags,
  cut: text.nullable(),
  changes: z.array(shapeOf<SuddenChange>()({ at: number, symptom, strength: number, force: number, words: text })),
});

const tape = shapeOf<Tape>()({
  fx: numbers,
  fy: numbers,
  fz: numbers,
  scatter: numbers,
  threshold: numbers,
  calm: numbers,
  vibration: numbers,
  interrupted: numbers,
  notes: z.array(note),
});

/** A job in the present format. */
export const JOB_SHAPE = shapeOf<SavedJob>()({
  format: z.literal(2).optional(),
  program: text.nullable(),
  signature: signature.nullable(),
  accepted: z
    .array(shapeOf<AcceptedPart>()({ part: text, number: number.nullable(), deviations: z.array(deviation) }))
    .optional(),
  lessons: shapeOf<Lessons>()({ runs: z.array(z.array(example)), tape }).optional(),
});
