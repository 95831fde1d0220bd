import * as z from 'zod';
import {
  modbusRtu,
  modbusTcp,
  port,
  registerAddress,
  registerFormat,
  registerMap,
  text,
  url,
} from '../../common/config-fields.js';

const role = z.enum([
  'rpm',
  'cuttingSpeed',
  'diameter',
  'radius',
  'z',
  'feedRate',
  'feedPerRev',
  'feedOverride',
  'spindleOverride',
  'tool',
  'execution',
  'program',
  'partCount',
  'mode',
  'emergencyStop',
  'dryRun',
  'machineLock',
  'availability',
]);
export const ROLES = role.options;

const timing = {
  latencySeconds: z.number().min(0).max(30).default(2).describe('How late the control may report a change'),
};
const named = { items: z.partialRecord(role, text).default({}), ...timing };
const units = {
  feedRateUnit: z
    .enum(['mm/s', 'mm/min', 'in/s', 'in/min', 'ft/min'])
    .optional()
    .describe('Of the feedRate item, as it arrives; it overrules what an agent states'),
  lengthUnit: z
    .enum(['mm', 'in'])
    .optional()
    .describe('Of feedPerRev, diameter, radius and z, as they arrive; it overrules what an agent states'),
};

const register = z.strictObject({
  address: registerAddress,
  format: registerFormat.optional(),
  scale: z.number().positive().default(1),
});
const polled = {
  ...registerMap,
  format: registerFormat.default('uint16'),
  items: z.partialRecord(role, register).refine((items) => Object.keys(items).length > 0, 'at least one item'),
  ...units,
  ...timing,
};

const nodeId = text.regex(
  /^(nsu=[^;]+;|ns=\d+;)?(i=\d+|[sgb]=.+)$/,
  'a node id, such as nsu=NAMESPACE;s=NAME or ns=3;i=1001',
);
const opcua = z.strictObject({
  type: z.literal('opcua'),
  url: url('opc.tcp'),
  preset: z.literal('sinumerik').optional(),
  items: z
    .partialRecord(role, z.union([nodeId, z.strictObject({ node: nodeId, scale: z.number().positive().default(1) })]))
    .default({}),
  security: z.enum(['encrypt', 'sign', 'none']).default('encrypt').describe('encrypt also signs'),
  serverFingerprint: z
    .string()
    .regex(/^([\da-fA-F]{2}:?){32}$/, 'a SHA-256 fingerprint of 64 hexadecimal digits')
    .optional()
    .describe('Of the one server certificate to trust; "lathewatch probe" shows it'),
  username: text.optional(),
  password: text.optional(),
  certificateFolder: text.optional().describe('For our own key and certificate; by default opcua in dataDir'),
  ...units,
  ...timing,
});

export const cncSchema = z.discriminatedUnion('type', [
  z.strictObject({
    type: z.literal('mtconnect'),
    url: url('http', 'https'),
    device: text.optional(),
    ...units,
    ...named,
  }),
  z.strictObject({
    type: z.literal('shdr'),
    host: text,
    port: port.default(7878),
    device: text.optional(),
    ...units,
    ...named,
  }),
  opcua,
  z.strictObject({ ...modbusTcp, ...polled }),
  z.strictObject({ ...modbusRtu, ...polled }),
]);

export type Role = z.output<typeof role>;
export type CncConfig = z.output<typeof cncSchema>;
export type OpcuaConfig = z.output<typeof opcua>;
export type FeedRateUnit = NonNullable<z.output<typeof units.feedRateUnit>>;
