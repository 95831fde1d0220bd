import { InputError } from '../common/errors.js';
import { linspace } from '../common/numbers.js';
import type { Random } from '../common/random.js';

export const DESIGNS = ['factorial', 'box-behnken', 'l9', 'l16'] as const;
export type DesignKind = (typeof DESIGNS)[number];

const MOST_RUNS = 10_000;
/** Multiplication in the field of four elements, where addition is exclusive or. */
const TIMES_2 = [0, 2, 3, 1];
const TIMES_3 = [0, 3, 1, 2];

/** Every combination of one entry from each list. */
export const combinations = <T>(lists: readonly T[][]): T[][] =>
  lists.reduce<T[][]>((rows, list) => rows.flatMap((row) => list.map((entry) => [...row, entry])), [[]]);

const upTo = (count: number): number[] => Array.from({ length: count }, (_, i) => i);

function boxBehnken(factors: number): number[][] {
  const pairs = combinations([upTo(factors), upTo(factors)]).filter(([a, b]) => a < b);
  const corners = combinations([
    [0, 2],
    [0, 2],
  ]);
  const edges = pairs.flatMap(([a, b]) =>
    corners.map(([first, second]) => upTo(factors).map((i) => (i === a ? first : i === b ? second : 1))),
  );
  return [...edges, ...upTo(3).map(() => upTo(factors).map(() => 1))];
}

const ARRAYS: Record<
  Exclude<DesignKind, 'factorial'>,
  { levels: number; factors: [number, number]; rows: (factors: number) => number[][] }
> = {
  'box-behnken': { levels: 3, factors: [3, 5], rows: boxBehnken },
  l9: {
    levels: 3,
    factors: [2, 4],
    rows: () => combinations([upTo(3), upTo(3)]).map(([a, b]) => [a, b, (a + b) % 3, (2 * a + b) % 3]),
  },
  l16: {
    levels: 4,
    factors: [2, 5],
    rows: () => combinations([upTo(4), upTo(4)]).map(([a, b]) => [a, b, a ^ b, TIMES_2[a] ^ b, TIMES_3[a] ^ b]),
  },
};

function fromArray(kind: keyof typeof ARRAYS, factors: [string, number[]][]): number[][] {
  const {
    levels: count,
    factors: [fewest, most],
    rows,
  } = ARRAYS[kind];
  const varied = factors.filter(([, levels]) => levels.length > 1);
  if (varied.length < fewest || varied.length > most)
    throw new InputError(
      `${kind} takes ${fewest} to ${most} factors with several levels, and ${varied.length} have them`,
    );
  const spread = new Map(
    varied.map(([name, levels]) => {
      if (levels.length !== 2 && levels.length !== count)
        throw new InputError(
          `${kind} needs ${count} levels of ${name}, or its lowest and highest; found ${levels.length}`,
        );
      return [
        name,
        levels.length === 2
          ? linspace(levels[0], levels[1], count).map((level) => Number(level.toPrecision(3)))
          : levels,
      ];
    }),
  );
  const names = [...spread.keys()];
  return rows(varied.length).map((row) =>
    factors.map(([name, [only]]) => spread.get(name)?.[row[names.indexOf(name)]] ?? only),
  );
}

/** The runs, each with a value per factor. Their order is random, so that tool wear is not mistaken for a factor. */
export function planRuns(kind: DesignKind, given: [string, number[]][], repeats: number, random: Random): number[][] {
  const factors = given.map(([name, levels]): [string, number[]] => [name, [...new Set(levels)].sort((a, b) => a - b)]);
  if (factors.every(([, levels]) => levels.length < 2))
    throw new InputError('give at least one factor several levels, as in --feed 0.1,0.15,0.2');
  const size = kind === 'factorial' ? factors.reduce((product, [, levels]) => product * levels.length, 1) : 50;
  if (size * repeats > MOST_RUNS) throw new InputError(`that would be more than ${MOST_RUNS} runs`);
  const rows = kind === 'factorial' ? combinations(factors.map(([, levels]) => levels)) : fromArray(kind, factors);
  return upTo(repeats)
    .flatMap(() => rows.map((row) => ({ row, lot: random.uniform() })))
    .sort((a, b) => a.lot - b.lot)
    .map(({ row }) => row);
}
