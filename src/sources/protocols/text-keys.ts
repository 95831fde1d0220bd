import { z } from 'zod';
import { text } from '../../common/config-fields.js';
import { columnIndex, type StreamSettings } from '../fields.js';

export const textKeys = {
  counter: z.strictObject({ index: columnIndex, modulus: z.int().min(2).optional() }).optional(),
  time: z.strictObject({ index: columnIndex, unit: z.enum(['s', 'ms', 'us']).default('s') }).optional(),
  startup: z.array(text).optional().describe('Sent as they are after each connection; write "\\r" where one is needed'),
};

export type TextSettings = StreamSettings<typeof textKeys>;
