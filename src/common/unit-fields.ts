import * as z from 'zod';
import { convert, DIMENSIONS, splitAmount, type Dimension } from './units.js';

/** A schema for a number in our unit, or a string with a unit such as "0.007 in/rev", which is converted. */
function measured(dimension: Dimension, number = z.number().positive()): z.ZodType<number, number | string> {
  const inOurUnit = (given: number | string, context: z.RefinementCtx): number | string => {
    const amount = typeof given === 'string' ? splitAmount(given) : null;
    if (!amount) return given;
    const value = convert(amount.value, amount.unit, dimension);
    if (value !== undefined) return value;
    context.addIssue(`a number, alone or with a unit such as ${DIMENSIONS[dimension].usual.join(', ')}`);
    return z.NEVER;
  };
  // JSON Schema applies the number's bounds to numbers only, and the pattern to texts only.
  number.register(z.globalRegistry, { type: ['number', 'string'], pattern: '^\\+?[0-9.,][0-9.,/ -]*[^0-9.,/ -]' });
  return z.preprocess(inOurUnit, number);
}

// Give these a default with `prefault`: JSON Schema leaves out the `default` of a field that converts.
export const speedField = measured('speed');
export const feedField = measured('feed');
export const lengthField = measured('length');
/** 0 is a sharp tip. */
export const noseRadiusField = measured('length', z.number().min(0));
export const roughnessField = measured('roughness');
export const forceField = measured('force');
