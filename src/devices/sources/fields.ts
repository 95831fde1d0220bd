import * as z from 'zod';
import { text } from '../../common/config-fields.js';

export const nonZero = z.number().refine((value) => value !== 0, 'a number other than 0');
export const columnIndex = z.int().min(0).max(255);
export const sampleRate = z.number().min(1).max(1_000_000).describe('Samples a second');

export const conversion = {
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

/** The configuration keys that all streaming protocols share. */
export const streamFields = {
  sampleRate,
  channels: z
    .strictObject({
      fx: streamChannel.optional().describe('Left out for a rig with only Fy and Fz'),
      fy: streamChannel,
      fz: streamChannel,
      temperature: streamChannel.optional(),
    })
    .prefault({ fx: {}, fy: {}, fz: {} }),
};

export type ChannelConfig = z.output<typeof streamChannel>;
export type StreamSettings<OwnKeys extends z.ZodRawShape> = z.output<z.ZodObject<typeof streamFields & OwnKeys>>;
