import { z } from 'zod';
import {
  modbusRtu,
  modbusTcp,
  port,
  positive,
  registerAddress,
  registerFormat,
  registerMap,
  serialLine,
  text,
} from '../common/config-fields.js';

const nonZero = z.number().refine((value) => value !== 0, 'a number other than 0');
const columnIndex = z.int().min(0).max(255);
const sampleRate = z.number().min(1).max(1_000_000).describe('Samples a second');

const conversion = {
  scale: nonZero.default(1).describe('Newtons per unit of the device'),
  offset: z.number().default(0).describe('Added after scaling'),
  sign: z.literal([1, -1]).default(1),
  range: z
    .tuple([z.number(), z.number()])
    .refine(([low, high]) => low < high, 'the lower end first')
    .optional()
    .describe("The ends of the device's range, before scaling: a reading at one is saturated"),
};

const streamChannel = z.strictObject({ index: columnIndex.optional(), label: text.optional(), ...conversion });
const registerChannel = z.strictObject({ address: registerAddress, format: registerFormat.optional(), ...conversion });

const watchdog = {
  silenceSeconds: z.number().min(0.1).max(600).default(2).describe('No samples for this long is a lost sensor'),
};

const stream = {
  protocol: z.enum(['text', 'gsv', 'dataq']).default('text'),
  sampleRate,
  channels: z
    .strictObject({ fx: streamChannel, fy: streamChannel, fz: streamChannel, temperature: streamChannel.optional() })
    .prefault({ fx: {}, fy: {}, fz: {} }),
  counter: z.strictObject({ index: columnIndex, modulus: z.int().min(2).optional() }).optional(),
  time: z.strictObject({ index: columnIndex, unit: z.enum(['s', 'ms', 'us']).default('s') }).optional(),
  startup: z.array(text).optional().describe('Sent as they are after each connection; write "\\r" where one is needed'),
  voltRange: positive.optional().describe('DATAQ: the input range in volts, 10 by default'),
  ...watchdog,
};

const polled = {
  sampleRate: sampleRate.max(5000).describe('Polls a second'),
  ...registerMap,
  format: registerFormat.default('float32'),
  channels: z.strictObject({
    fx: registerChannel,
    fy: registerChannel,
    fz: registerChannel,
    temperature: registerChannel.optional(),
  }),
  overloadBit: z.strictObject({ address: registerAddress, bit: z.int().min(0).max(15) }).optional(),
  ...watchdog,
};

const column = z.union([text, columnIndex]);

export const sourceSchema = z.discriminatedUnion('type', [
  z.strictObject({ type: z.literal('serial'), ...serialLine, ...stream }),
  z.strictObject({ type: z.literal('tcp'), host: text, port, ...stream }),
  z.strictObject({ ...modbusTcp, ...polled }),
  z.strictObject({ ...modbusRtu, ...polled }),
  z.strictObject({
    type: z.literal('recording'),
    path: text,
    axes: z
      .strictObject({ fx: column, fy: column, fz: column, temperature: column, time: column })
      .partial()
      .optional(),
    sampleRate: sampleRate.optional(),
    scale: z.union([nonZero, z.strictObject({ fx: nonZero, fy: nonZero, fz: nonZero }).partial()]).optional(),
    loop: z.boolean().default(false),
  }),
]);

export type SourceConfig = z.output<typeof sourceSchema>;
export type StreamSource = Extract<SourceConfig, { type: 'serial' | 'tcp' }>;
export type ModbusSource = Extract<SourceConfig, { type: 'modbus-tcp' | 'modbus-rtu' }>;
export type RecordingSource = Extract<SourceConfig, { type: 'recording' }>;
export type DeviceSource = StreamSource | ModbusSource;
export type ChannelConfig = z.output<typeof streamChannel>;
