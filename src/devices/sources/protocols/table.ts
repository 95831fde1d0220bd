import type { ProtocolDefinition } from '../types.js';
import { dataq } from './dataq.js';
import { gsv } from './gsv.js';
import { text } from './text.js';

/** Every protocol of a device that streams. The schema, its checks, the source and `probe` all go by this table. */
const TABLE = {
  text,
  gsv,
  dataq,
};

export type ProtocolName = keyof typeof TABLE;
export const PROTOCOLS: Record<ProtocolName, ProtocolDefinition> = TABLE;
