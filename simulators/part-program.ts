import type { Random } from '../src/common/random.js';

/** A stretch of a pass. Lengths are seconds with the knobs at 100%. */
export interface Stretch {
  seconds: number;
  /** mm/rev and mm; `depthEnd` makes it a taper or a chamfer. */
  feed: number;
  depth: number;
  depthEnd?: number;
  facing?: boolean;
  /** Multiplies the radial force, which changes its sign on chamfers and up a shoulder. */
  radial?: number;
  /** Keyways or bolt holes: how many in a turn, and their share of it. */
  holes?: { count: number; share: number };
  /** It ends in a shoulder, at this many times its force. */
  shoulder?: number;
  /** Replaces the main force, for a cut that is lighter than the tables reach. 0 is a dwell. */
  newtons?: number;
  /** The feed is broken off this many times a second, for half of the time. */
  pecks?: number;
  /** The name of the surface that it makes. */
  surface?: string;
}

export type Move =
  | { rapid: number }
  /** Another tool's turn, which the sensor does not see. */
  | { turret: number; seconds: number }
  /** A change to another tool that the sensor sees. */
  | { tool: number }
  /** M00: the program waits for between this many seconds and twice as many. */
  | { stop: number }
  /**
   * `stock` marks a pass whose depth follows the raw bar. A `thread` ignores the feed knob, the force of a `drill` is
   * axial, and a negative `rpm` is M04.
   */
  | { pass: Stretch[]; rpm: number; stock?: boolean; kind?: 'thread' | 'drill' };

export interface PartProgram {
  name: string;
  moves: Move[];
}

export const passesOf = ({ moves }: PartProgram): Stretch[][] =>
  moves.flatMap((move) => ('pass' in move ? [move.pass] : []));

/** Faced, roughed twice up to a shoulder, and finished along a chamfer, a seat and a collar, in 13 s. */
export const PIN: PartProgram = {
  name: '2040',
  moves: [
    { rapid: 1 },
    { pass: [{ seconds: 1.2, feed: 0.2, depth: 0.8, facing: true }], rpm: 1800, stock: true },
    { rapid: 0.7 },
    { pass: [{ seconds: 1.8, feed: 0.3, depth: 2, shoulder: 1.6 }], rpm: 1500, stock: true },
    { rapid: 0.7 },
    { pass: [{ seconds: 1.2, feed: 0.3, depth: 1.5, shoulder: 2 }], rpm: 1700 },
    { rapid: 0.8 },
    {
      rpm: 2400,
      pass: [
        { seconds: 0.4, feed: 0.12, depth: 0.2, depthEnd: 1, radial: -0.5 },
        { seconds: 3, feed: 0.15, depth: 0.5, shoulder: 2.5, surface: 'seat' },
        { seconds: 0.4, feed: 0.12, depth: 0.1, radial: -0.3 },
        { seconds: 1.6, feed: 0.18, depth: 0.5, surface: 'collar' },
      ],
    },
    { rapid: 0.5 },
  ],
};

/** Faced, turned outside, and bored in a rough and a fine pass, in 12 s. */
export const BUSH: PartProgram = {
  name: '1175',
  moves: [
    { rapid: 1 },
    { pass: [{ seconds: 1, feed: 0.2, depth: 1, facing: true }], rpm: 1600, stock: true },
    { rapid: 0.7 },
    { pass: [{ seconds: 2.2, feed: 0.28, depth: 1.6, shoulder: 1.5 }], rpm: 1400, stock: true },
    { rapid: 1 },
    { pass: [{ seconds: 1.5, feed: 0.2, depth: 1.2 }], rpm: 1800 },
    { rapid: 0.8 },
    { pass: [{ seconds: 3.4, feed: 0.12, depth: 0.5, surface: 'bore' }], rpm: 2200 },
    { rapid: 0.5 },
  ],
};

const repeated = (count: number, pass: (i: number) => Move, rapid: number): Move[] =>
  Array.from({ length: count }, (_, i) => [pass(i), { rapid }]).flat();

/** What real programs have: five tools, a drill, a chamfer of 0.1 s, a dwell, a finish of 25 N, a thread and pecks. */
export const STUD: PartProgram = {
  name: '3150',
  moves: [
    { rapid: 1 },
    ...repeated(
      3,
      (i) => ({ rpm: 1500, stock: !i, pass: [{ seconds: 1.4, feed: 0.3, depth: 1.7, shoulder: 1.6 }] }),
      0.3,
    ),
    { rpm: 1800, pass: [{ seconds: 0.1, feed: 0.2, depth: 0.6, radial: -0.5 }] },
    { tool: 2 },
    ...repeated(2, () => ({ rpm: 1200, kind: 'drill', pass: [{ seconds: 0.4, feed: 0.1, depth: 4 }] }), 0.4),
    { tool: 3 },
    { rpm: 2400, pass: [{ seconds: 2.5, feed: 0.15, depth: 0.5, newtons: 25, surface: 'journal' }] },
    { tool: 4 },
    ...repeated(
      4,
      (i) => ({ rpm: -900, kind: 'thread', pass: [{ seconds: 0.6, feed: 0.15, depth: 0.3 + 0.1 * i }] }),
      0.5,
    ),
    { tool: 5 },
    {
      rpm: 1500,
      pass: [
        { seconds: 0.8, feed: 0.1, depth: 1.5, facing: true },
        { seconds: 0.1, feed: 0.1, depth: 1.5, newtons: 0 },
        { seconds: 1.6, feed: 0.1, depth: 1.5, facing: true, pecks: 7.5 },
      ],
    },
    { rapid: 0.5 },
  ],
};

/** A plausible part with this many passes. Some of its roughing passes are exactly alike. */
export function randomProgram(random: Random, passes: number): PartProgram {
  const between = (low: number, high: number): number => Number((low + (high - low) * random.uniform()).toFixed(2));
  const sometimes = (chance: number): boolean => random.uniform() < chance;
  const length = (): number => (passes > 12 ? between(0.8, 2.5) : between(1, 7));
  const rpm = (): number => between(450, 3000);
  const holes = (): Stretch['holes'] =>
    sometimes(0.25) ? { count: sometimes(0.5) ? 1 : 6, share: between(0.08, 0.3) } : undefined;
  const shoulder = (): number | undefined => (sometimes(0.5) ? between(1.5, 3) : undefined);
  const roughing = (stock: boolean): Move => {
    const facing = sometimes(0.25);
    const stretch = { seconds: length(), feed: between(0.2, 0.35), depth: between(0.8, 2.5), facing };
    return {
      rpm: rpm(),
      stock,
      pass: [{ ...stretch, shoulder: facing ? undefined : shoulder(), holes: sometimes(0.4) ? holes() : undefined }],
    };
  };
  const finishing = (): Move => {
    const pass: Stretch[] = [];
    if (sometimes(0.5)) pass.push({ seconds: between(0.3, 0.7), feed: 0.12, depth: 0.2, depthEnd: 1.1, radial: -0.5 });
    for (let i = 1, surfaces = sometimes(0.5) ? 2 : 1; i <= surfaces; i++) {
      const own = { feed: between(0.1, 0.22), depth: between(0.3, 0.7), facing: sometimes(0.25) };
      if (sometimes(0.3))
        pass.push({
          ...own,
          seconds: between(1, 3),
          holes: { count: sometimes(0.5) ? 1 : 6, share: between(0.08, 0.3) },
        });
      const end = own.facing ? undefined : shoulder();
      pass.push({ ...own, seconds: between(2, 7), shoulder: end, surface: `surface-${i}` });
      if (end) pass.push({ seconds: between(0.3, 1.5), feed: 0.12, depth: 0.1, radial: -0.3 });
      if (i < surfaces && sometimes(0.5))
        pass.push({ seconds: between(0.8, 2), feed: 0.15, depth: 1.2, depthEnd: 0.5, radial: 0.6 });
    }
    return { rpm: rpm(), pass };
  };

  const moves: Move[] = [{ rapid: between(1.5, 2.5) }];
  let last: Move | null = null;
  for (let pass = 1; pass < passes; pass++) {
    const alike: boolean = pass > 2 && sometimes(passes > 12 ? 0.8 : 0.5);
    last = alike && last ? last : roughing(pass <= 2);
    moves.push('pass' in last ? { ...last, stock: pass <= 2 } : last, { rapid: alike ? 0.7 : between(0.6, 1.6) });
    if (sometimes(0.5 / passes)) moves.push({ turret: 4, seconds: between(3, 12) }, { rapid: 1 });
  }
  moves.push(finishing(), { rapid: 0.5 });
  if (sometimes(0.5)) moves.push({ turret: 7, seconds: between(3, 7) });
  return { name: String(1000 + Math.floor(9000 * random.uniform())), moves };
}
