import * as z from 'zod';
import { cncSchema } from '../devices/cnc/schema.js';
import { id, modbusRtu, modbusTcp, positive, registerAddress, text } from '../common/config-fields.js';
import {
  feedField,
  forceField,
  lengthField,
  noseRadiusField,
  roughnessField,
  speedField,
} from '../common/unit-fields.js';
import { sourceSchema } from '../devices/sources/schema.js';
import { WEAR_LIMITS } from '../vocabulary/tools.js';
import { SIGNAL_REGISTERS, STOP_KINDS } from '../vocabulary/signals.js';

const angle = z.number().gt(0).lt(180);

const control = z.strictObject({
  mode: z.enum(['force', 'roughness']),
  targetRa: roughnessField.optional().describe('Force mode: hold the force that gives this Ra'),
  force: forceField.optional().describe('Force mode: hold this resultant force, in N'),
  model: text.optional().describe("The force model for targetRa, when the operation's model is not one"),
  law: z.enum(['smooth', 'paper']).default('smooth'),
  maxFeed: feedField.optional().describe('The largest feed, in mm/rev'),
  minForce: forceField.prefault(100).describe('It acts only above this resultant force'),
  holdSeconds: z.number().min(0).max(60).default(0.3).describe('How long the force must stay above minForce first'),
  driveLagSeconds: z.number().min(0.01).max(2).default(0.13).describe('The time constant of the feed drive'),
});

const expectedSchema = z
  .strictObject({ lower: roughnessField, upper: roughnessField })
  .refine(({ lower, upper }) => lower < upper, 'lower below upper');

const at = z
  .strictObject({
    pass: z.int().min(1).max(500),
    from: z.number().min(0).optional().describe('Seconds from the start of the pass, as taught'),
    to: positive.optional(),
  })
  .refine(({ from = 0, to = Infinity }) => from < to, 'from below to');

export const partsSchema = z.strictObject({
  teach: z.int().min(1).max(50).default(5).describe('How many good parts teach the signature'),
  passes: z
    .int()
    .min(1)
    .max(500)
    .optional()
    .describe('How many passes a part has, where the forces leave that in doubt'),
  envelopeFactor: z
    .number()
    .min(1.1)
    .max(10)
    .default(1.3)
    .describe('No main force within this factor of the taught one is force-out-of-envelope'),
  holdSeconds: z
    .number()
    .min(0)
    .max(3600)
    .default(3)
    .describe('Without a CNC: how late a pass may be before it is cut-missing'),
});

export const operationSchema = z.strictObject({
  id,
  formerly: id.optional().describe('Its earlier id, whose baseline and learning it keeps'),
  at: at.optional().describe('With parts: the stretch of a pass that makes this surface'),
  direction: z
    .enum(['turning', 'facing'])
    .optional()
    .describe('With parts: in facing, the feed force is the radial one'),
  program: z
    .union([z.int().min(0), text])
    .optional()
    .describe('With parts: the program that this surface belongs to'),
  tool: z.union([z.int().min(0), text]).optional(),
  model: text.describe('A built-in model (see "lathewatch models") or a model file'),
  learnAs: id.optional().describe('Operations with an adaptive model and the same name here learn together'),
  speed: speedField.describe('m/min'),
  feed: feedField.describe('mm/rev'),
  depth: lengthField.describe('mm'),
  noseRadius: noseRadiusField.describe('mm'),
  rake: z.number().gt(-90).lt(90).optional().describe('degrees'),
  diameter: lengthField.optional().describe('mm; with the live spindle speed it gives the cutting speed'),
  spindle: z
    .enum(['G96', 'G97'])
    .optional()
    .describe('G96 is constant surface speed, under which the rpm says nothing of the speed'),
  maxRpm: positive.optional().describe('Under G96: the limit that the program sets, as with G50'),
  edgeAngle: angle.optional(),
  minorEdgeAngle: angle.optional(),
  speedRecommended: speedField.optional(),
  feedRecommended: feedField.optional(),
  depthRecommended: lengthField.optional(),
  limits: z
    .strictObject({
      ra: roughnessField.optional().describe('um'),
      force: forceField.optional().describe('Resultant, in N'),
    })
    .default({}),
  teachCuts: z.int().min(1).max(1000).default(3),
  expected: expectedSchema.optional().describe('Pins the expected interval of Ra, in um, in place of teaching it'),
  control: control.optional(),
});

const override = {
  apply: z.boolean().default(false),
  min: z.int().min(1).max(100).default(50),
  max: z.int().min(100).max(200).default(150),
};
const overrideRegister = {
  ...override,
  address: registerAddress,
  heartbeatAddress: registerAddress.optional(),
  function: z.literal([6, 16]).default(6).describe('The Modbus function that writes; some devices take only 16'),
};

const signalChoices = {
  apply: z.boolean().default(false).describe('Without it, the page and the log only show what would be written'),
  stopOn: z.array(z.enum(STOP_KINDS)).default(['overload', 'tool-breakage']).describe('The alarms that ask for a stop'),
};
const signalRegisters = {
  ...signalChoices,
  address: registerAddress.max(65536 - SIGNAL_REGISTERS).describe('The first of six holding registers, counted from 0'),
  resetAddress: registerAddress.optional().describe('A holding register by which the PLC acknowledges a stop'),
};

export const signalSchema = z.strictObject({
  windowMs: z.number().min(20).max(1000).default(100),
  threshold: positive.optional().describe('The resultant in N that is a cut; by default from the noise in air'),
  minCutSeconds: z.number().min(0).max(60).default(0.3),
});

export const alarmsSchema = z.strictObject({
  onDelaySeconds: z.number().min(0).max(600).default(0.5),
  offDelaySeconds: z.number().min(0).max(600).default(1),
  wearFactor: z.number().min(WEAR_LIMITS.lowest).max(WEAR_LIMITS.highest).default(1.5),
  driftPerMinute: positive.default(10).describe('Zero drift in air, in N a minute, that raises sensor-drift'),
  breakage: z.boolean().default(true),
  chatter: z.boolean().default(true),
});

export const machineSchema = z.strictObject({
  id,
  formerly: id.optional().describe('Its earlier id, whose baselines, signatures and learning it keeps'),
  name: text.optional(),
  simulated: z.boolean().default(false),
  source: sourceSchema,
  cnc: cncSchema.optional(),
  signal: signalSchema.prefault({}),
  alarms: alarmsSchema.prefault({}),
  limits: z.strictObject({ force: forceField.optional().describe('Resultant in N, for every operation') }).default({}),
  feedOverride: z
    .discriminatedUnion('type', [
      z.strictObject({ ...override, type: z.undefined().optional() }),
      z.strictObject({ ...modbusTcp, ...overrideRegister }),
      z.strictObject({ ...modbusRtu, ...overrideRegister }),
    ])
    .prefault({}),
  signals: z
    .discriminatedUnion('type', [
      z.strictObject({ ...signalChoices, type: z.undefined().optional() }),
      z.strictObject({ ...modbusTcp, ...signalRegisters }),
      z.strictObject({ ...modbusRtu, ...signalRegisters }),
    ])
    .optional()
    .describe('Stop, ready and the verdict, for the PLC'),
  record: z.strictObject({ when: z.enum(['cuts', 'alarms']), maxMegabytes: positive.default(1000) }).optional(),
  parts: partsSchema.optional().describe('Watch whole parts, with several passes'),
  operations: z.array(operationSchema).prefault([]),
});

export type MachineConfig = z.output<typeof machineSchema>;
export type OperationConfig = z.output<typeof operationSchema>;
export type ControlConfig = z.output<typeof control>;
export type AlarmSettings = z.output<typeof alarmsSchema>;
export type OverrideRegister = Extract<MachineConfig['feedOverride'], { address: number }>;
export type SignalsConfig = NonNullable<MachineConfig['signals']>;
export type SignalRegisters = Extract<SignalsConfig, { address: number }>;
export type PartsSettings = z.output<typeof partsSchema>;
