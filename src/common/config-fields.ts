import * as z from 'zod';

export const positive = z.number().positive();
export const text = z.string().min(1).max(1000);

/** Ids become InfluxDB tags, MQTT topics and URL segments. What is refused here cannot be escaped in all three. */
export const id = z
  .string()
  .regex(/^(?!\.\.?$)[^\p{Cc}\\]{1,100}$/u, 'a name of 1 to 100 characters, without backslashes or control characters');

function isWellEscaped(text: string): boolean {
  try {
    return decodeURIComponent(text).length > 0;
  } catch {
    return false;
  }
}

export const url = (...schemes: string[]): z.ZodString =>
  z
    .string()
    .refine(
      (value) => URL.canParse(value) && isWellEscaped(value) && schemes.includes(new URL(value).protocol.slice(0, -1)),
      `a URL that starts with ${schemes.map((scheme) => `${scheme}://`).join(' or ')}`,
    );

export const oneOrMany = <T extends z.ZodType>(item: T): z.ZodType<z.output<T>[], z.input<T> | z.input<T>[]> =>
  z.union([item, z.array(item).min(1)]).transform((value) => [value].flat() as z.output<T>[]);

export const port = z.int().min(1).max(65535);

export const serialLine = {
  path: text.optional().describe('The port, such as /dev/ttyUSB0, a /dev/serial/by-id path or COM3'),
  serialNumber: text.optional().describe("The USB adapter's serial number, in place of path"),
  baudRate: z.int().positive().default(115200),
  dataBits: z.literal([7, 8]).default(8),
  parity: z.enum(['none', 'even', 'odd']).default('none'),
  stopBits: z.literal([1, 2]).default(1),
};

export const registerAddress = z.int().min(0).max(65535).describe('Counted from 0, as on the wire');
export const registerFormat = z.enum(['int16', 'uint16', 'int32', 'uint32', 'float32', 'float64']);
export const byteOrder = z.enum(['ABCD', 'CDAB', 'BADC', 'DCBA']);

export const unitNumber = z.int().min(0).max(255);

const modbusUnit = {
  unit: unitNumber.default(1),
  timeoutMs: z.int().min(10).max(10_000).default(500),
  pauseMs: z.number().min(0).max(1000).default(0).describe('Rest before each request, for devices that need one'),
};

export const modbusTcp = {
  type: z.literal('modbus-tcp'),
  host: text,
  port: port.default(502),
  framing: z.enum(['tcp', 'rtu']).optional().describe('rtu, for a device server that passes RTU frames on as they are'),
  ...modbusUnit,
};
export const modbusRtu = { type: z.literal('modbus-rtu'), ...serialLine, ...modbusUnit };

export const registerMap = {
  registers: z.enum(['holding', 'input']).default('holding'),
  order: byteOrder.default('ABCD').describe('A is the most significant byte'),
};

export type SerialLine = z.output<z.ZodObject<typeof serialLine>>;
export type ModbusDevice = z.output<z.ZodObject<typeof modbusTcp>> | z.output<z.ZodObject<typeof modbusRtu>>;
export type RegisterFormat = z.output<typeof registerFormat>;
export type ByteOrder = z.output<typeof byteOrder>;

export const hasRtuFraming = (device: ModbusDevice): boolean =>
  device.type === 'modbus-rtu' || device.framing === 'rtu';
