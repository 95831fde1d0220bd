import { InputError } from '../../common/errors.js';
import type { ColumnRole } from './roles.js';
import type { Sample } from './sample.js';

/** -1, 0 and 1, with the star points of a central composite design. */
export const isCentred = ({ levels }: Sample): boolean =>
  levels.includes(-1) && levels.includes(1) && levels.length <= 7 && levels.every((level) => Math.abs(level) <= 3);

/** 1, 2, 3, as in an orthogonal array. */
export const isNumbered = ({ levels }: Sample): boolean =>
  levels.length > 1 && levels.length <= 6 && levels.every((level, i) => level === i + 1);

/** Whether a column holds design codes. Depths of 1, 2 and 3 mm are taken as real, unless speed or feed is coded. */
export const isCoded = (role: ColumnRole, sample: Sample, amongCoded: boolean): boolean =>
  isCentred(sample) || (isNumbered(sample) && (amongCoded || !['depth', 'noseRadius', 'rake'].includes(role)));

/** Maps codes to real values. `given` holds one value for each code, or the values at -1 and 1. */
export function decoderOf(role: ColumnRole, sample: Sample, given: readonly number[]): (code: number) => number {
  const { levels } = sample;
  if (given.length === levels.length) return (code) => given[levels.indexOf(code)] ?? NaN;
  const [low, high] = given;
  if (given.length === 2 && isCentred(sample)) return (code) => (low + high + code * (high - low)) / 2;
  throw new InputError(
    `--levels gives ${given.length} values for ${role}, and its column has ${levels.length} codes: ${levels.slice(0, 10).join(', ')}`,
  );
}
