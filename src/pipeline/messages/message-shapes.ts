import { z } from 'zod';
import { AXES } from '../../common/forces.js';
import { fieldsOf, number, numbers, shapeOf, text, time, truth, word, type Shape } from '../../common/stored.js';
import type { Acceptance, Deviation } from '../../vocabulary/acceptance.js';
import { ALARM_CHANGES, ALARM_KINDS, SEVERITIES } from '../../vocabulary/alarm-kinds.js';
import type * as Messages from '../../vocabulary/messages.js';
import type * as Parts from '../../vocabulary/parts.js';
import { VERDICTS } from '../../vocabulary/parts.js';
import type { Pause } from '../../vocabulary/pause.js';
import type { Band, Conditions, Forces, Interval } from '../../vocabulary/quantities.js';

export const axes = { fx: number, fy: number, fz: number };
export const forces = shapeOf<Forces>()(axes);
export const band = shapeOf<Band>()({ lower: number, upper: number });
export const alarmKinds = z.array(z.enum(ALARM_KINDS));
export const verdict = z.enum(VERDICTS);
export const partsLeft = shapeOf<Parts.PartsLeft>()({ value: number, lower: number, upper: number.nullable() });
export const alarmMark = shapeOf<Parts.AlarmMark>()({ kind: z.enum(ALARM_KINDS), pass: number, position: number });
export const pause = shapeOf<Pause>()({ since: time, until: time, note: text.nullable() });
export const deviation = shapeOf<Deviation>()({
  kind: z.enum(['heavier', 'lighter', 'spike', 'vibration']),
  pass: number,
  from: number,
  to: number,
  size: number,
  seemsWorn: number.optional(),
  steps: numbers.optional(),
  taught: text,
});
export const edge = shapeOf<Messages.Edge>()({
  since: time.nullable(),
  cuts: number,
  cuttingSeconds: number,
  chipVolume: number,
});
const withGaps = z.array(number.nullable());
export const seenForces = z.object({ fx: withGaps, fy: withGaps, fz: withGaps });

const interval = shapeOf<Interval>()({ value: number, lower: number.nullable(), upper: number.nullable() }).nullable();
const head = { id: text, machine: text, time, seq: number.optional() };
const earlier = z.object({ time, seq: number });
const judgement = { verdict, reasons: z.array(text) };

const estimate = {
  ...axes,
  model: text.nullable(),
  ratio: number.nullable(),
  conditions: shapeOf<Conditions>()({
    speed: number,
    feed: number,
    depth: number,
    noseRadius: number,
    rake: number.optional(),
  }).nullable(),
  ra: interval,
  rz: interval,
  expected: band.nullable(),
  chanceOverLimit: number.nullable(),
  flags: z.array(text),
};

const surface = shapeOf<Parts.Surface>()({
  ...estimate,
  operation: text,
  job: number.optional(),
  cut: text,
  limit: number.nullish(),
  wear: number.nullish(),
  insert: number.optional(),
});

const trace = shapeOf<Parts.PartTrace>()({
  passes: z.array(
    shapeOf<Parts.PartTrace['passes'][number]>()({
      seconds: number,
      scatter: number,
      taught: z.object({ fx: numbers, fy: numbers, fz: numbers }),
      seen: seenForces,
    }),
  ),
  surfaces: z.array(
    shapeOf<Parts.PartTrace['surfaces'][number]>()({ operation: text, pass: number, from: number, to: number }),
  ),
  alarms: z.array(alarmMark),
});

const part = fieldsOf<Parts.Part>()({
  ...head,
  ...judgement,
  number: number.optional(),
  start: time,
  end: time,
  program: text.nullable(),
  lot: text.nullish(),
  paused: z.literal(true).optional(),
  // Databases up to version 3 lack it, and `withFirstVerdict` fills it in.
  firstVerdict: verdict.default('incomplete'),
  firstReasons: z.array(text).optional(),
  revisions: z.array(shapeOf<Parts.Revision>()({ ...judgement, time, cause: text })).optional(),
  ifAccepted: z.object({ ...judgement, deviations: z.array(deviation) }).optional(),
  accepted: shapeOf<Acceptance>()({ time, note: text.nullable(), learned: z.array(text) }).optional(),
  excusedBy: z.array(text).optional(),
  takenBack: z.array(text).optional(),
  surfaces: z.array(surface),
  alarms: alarmKinds,
  wear: number.nullable(),
  partsLeft: partsLeft.nullable(),
  trace: trace.nullish(),
});

type MessageShapes = { [Message in Messages.StoredMessage as Message['type']]: Shape<Message> };

export const MESSAGE_SHAPES: MessageShapes = {
  cut: shapeOf<Messages.CutMessage>()({
    ...head,
    ...estimate,
    type: z.literal('cut'),
    operation: text.nullable(),
    temperature: number.nullable(),
    wear: number.nullable(),
    start: time,
    end: time,
    tool: text.nullable(),
    program: text.nullable(),
    part: text.nullable(),
    edge: edge.nullable(),
    alarms: alarmKinds,
    pass: number.nullish(),
    partId: text.nullish(),
  }),
  alarm: shapeOf<Messages.AlarmMessage>()({
    ...head,
    type: z.literal('alarm'),
    machine: text.nullable(),
    kind: z.enum(ALARM_KINDS),
    subject: text.nullable(),
    severity: z.enum(SEVERITIES),
    change: z.enum(ALARM_CHANGES),
    active: truth,
    acknowledged: truth,
    shelvedUntil: time.nullable(),
    raisedAt: time,
    operation: text.nullable(),
    cut: text.nullable(),
    parts: z.array(z.tuple([number, number])).optional(),
    silent: z.array(z.enum(AXES)).optional(),
    message: text,
  }),
  reading: shapeOf<Messages.ReadingMessage>()({
    ...head,
    type: z.literal('reading'),
    announcedAt: time.optional(),
    change: z.enum(['added', 'corrected', 'deleted']),
    cut: text,
    operation: text.nullable(),
    model: text.nullable(),
    ra: number.positive(),
    rz: number.nullable(),
    note: text.nullable(),
    replaces: earlier.optional(),
    origin: text.optional(),
    predicted: interval,
    inside: truth.nullable(),
    part: text.optional(),
    verdict: verdict.optional(),
    surface: surface.optional(),
  }),
  part: shapeOf<Messages.PartMessage>()({ ...part, type: z.literal('part'), announcedAt: time.optional() }),
  'part-revised': shapeOf<Messages.PartRevisedMessage>()({
    ...part,
    type: z.literal('part-revised'),
    original: earlier,
  }),
  change: shapeOf<Messages.ChangeMessage>()({
    ...head,
    type: z.literal('change'),
    kind: word<Messages.ChangeMessage['kind']>(),
    message: text,
    program: text.nullish(),
    part: text.optional(),
    pause: pause.optional(),
  }),
};
