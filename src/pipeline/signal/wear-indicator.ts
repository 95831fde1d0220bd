import type { Forces } from '../../vocabulary/quantities.js';

/** A force under this share of Fz is too small for its growth to mean anything. */
const SMALLEST_SHARE = 0.1;

interface Wear {
  factor: number;
  of: 'Fx/Fz' | 'Fy/Fz';
}

/** How much Fx/Fz and Fy/Fz have grown, of those that are large enough to tell. */
export function growthsOf(usual: Forces, now: Forces): Wear[] {
  if (!(now.fz / usual.fz > 0)) return [];
  return (['fx', 'fy'] as const)
    .filter((axis) => Math.abs(usual[axis] / usual.fz) >= SMALLEST_SHARE)
    .map((axis) => ({ factor: now[axis] / now.fz / (usual[axis] / usual.fz), of: axis === 'fx' ? 'Fx/Fz' : 'Fy/Fz' }));
}

/** The larger of the two. A worn flank rubs, which raises the side forces more than the main force. */
export function wearOf(usual: Forces | null, now: Forces): Wear | null {
  const growths = usual ? growthsOf(usual, now) : [];
  return growths.length ? growths.reduce((a, b) => (b.factor > a.factor ? b : a)) : null;
}
