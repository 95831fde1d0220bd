import * as z from 'zod';
import { id, serialLine } from '../../common/config-fields.js';

export const gaugeSchema = z
  .strictObject({
    type: z.enum(['sj-210', 'sj-220']),
    path: serialLine.path,
    serialNumber: serialLine.serialNumber,
    baudRate: z.int().positive().default(38400),
    parity: serialLine.parity,
    machine: id.optional().describe('The only machine whose page offers its results; by default all do'),
  })
  .describe('A Mitutoyo Surftest on a serial port');

export type GaugeConfig = z.output<typeof gaugeSchema>;
