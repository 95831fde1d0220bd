import * as z from 'zod';
import {
  modbusRtu,
  modbusTcp,
  port,
  registerAddress,
  registerFormat,
  registerMap,
  serialLine,
  text,
  unitNumber,
} from '../../common/config-fields.js';
import { columnIndex, conversion, nonZero, sampleRate, streamFields } from './fields.js';
import { PROTOCOLS, type ProtocolName } from './protocols/table.js';

const ownUnit = unitNumber.optional().describe("Where it is not the source's");
const registerChannel = z.strictObject({
  unit: ownUnit,
  address: registerAddress,
  format: registerFormat.optional(),
  ...conversion,
});

const watchdog = {
  silenceSeconds: z.number().min(0.1).max(600).default(2).describe('No samples for this long is a lost sensor'),
};

/** Each protocol types its own keys; `checkSource` refuses them under another. */
const protocolKeys = Object.values(PROTOCOLS).reduce<object>((all, { keys }) => ({ ...all, ...keys }), {});

const stream = {
  protocol: z.enum(Object.keys(PROTOCOLS) as ProtocolName[]).default('text'),
  ...streamFields,
  ...protocolKeys,
  ...watchdog,
};

const polled = {
  sampleRate: sampleRate.max(5000).describe('Polls a second'),
  ...registerMap,
  format: registerFormat.default('float32'),
  channels: z.strictObject({
    fx: registerChannel.optional().describe('Left out for a rig with only Fy and Fz'),
    fy: registerChannel,
    fz: registerChannel,
    temperature: registerChannel.optional(),
  }),
  overloadBit: z.strictObject({ unit: ownUnit, address: registerAddress, bit: z.int().min(0).max(15) }).optional(),
  ...watchdog,
};

const column = z.union([text, columnIndex]);

export const sourceSchema = z.discriminatedUnion('type', [
  z.strictObject({ type: z.literal('serial'), ...serialLine, ...stream }),
  z.strictObject({ type: z.literal('tcp'), host: text, port, ...stream }),
  z.strictObject({
    type: z.literal('labamp'),
    host: text,
    port: port.default(80),
    inputs: z.array(z.int().min(1).max(4)).default([1, 2, 3]).describe("The amplifier's inputs to switch on"),
    ...streamFields,
    ...watchdog,
  }),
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
export type LabampSource = Extract<SourceConfig, { type: 'labamp' }>;
export type DeviceSource = StreamSource | LabampSource | ModbusSource;
