import type { Forces } from '../vocabulary/quantities.js';

export const AXES = ['fx', 'fy', 'fz'] as const;
export type Axis = (typeof AXES)[number];

export const NO_FORCE: Forces = { fx: 0, fy: 0, fz: 0 };

export const perAxis = (valueOf: (axis: Axis) => number): Forces => ({
  fx: valueOf('fx'),
  fy: valueOf('fy'),
  fz: valueOf('fz'),
});

export const resultant = ({ fx, fy, fz }: Forces): number => Math.sqrt(fx * fx + fy * fy + fz * fz);

export const minus = (a: Forces, b: Forces): Forces => ({ fx: a.fx - b.fx, fy: a.fy - b.fy, fz: a.fz - b.fz });

export const distance = (a: Forces, b: Forces): number => resultant(minus(a, b));

export function meanForces(all: readonly Forces[]): Forces {
  let [fx, fy, fz] = [0, 0, 0];
  for (const one of all) {
    fx += one.fx;
    fy += one.fy;
    fz += one.fz;
  }
  return { fx: fx / all.length, fy: fy / all.length, fz: fz / all.length };
}

/** Builds `{ fx, fy, fz }` by calling `entryOf` with 0, 1 and 2. */
export const perAxisEntries = <T>(entryOf: (position: number) => T): Record<Axis, T> => ({
  fx: entryOf(0),
  fy: entryOf(1),
  fz: entryOf(2),
});
