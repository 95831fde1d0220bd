import * as z from 'zod';
import { text } from '../../../common/config-fields.js';
import { columnIndex, type StreamSettings } from '../fields.js';

export const textKeys = {
  counter: z.strictObject({ index: columnIndex, modulus: z.int().min(2).optional() }).optional(),
  time: z.strictObject({ index: columnIndex, unit: z.enum(['s', 'ms', 'us']).default('s') }).optional(),
  startup: z.array(text).optional().describe('Sent as they are after each connection; write "\\r" where one is needed'),
  poll: text.optional().describe('Sent for each sample, to a device that answers only when asked'),
  lineEnd: z
    .string()
    .regex(/^[^\d.+\-\x80-\uffff]$/, 'one ASCII character that is no part of a number')
    .optional()
    .describe('What ends a line, where that is not CR, LF or ETX'),
};

export type TextSettings = StreamSettings<typeof textKeys>;
