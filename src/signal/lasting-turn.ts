import { pushRecent } from '../common/collections.js';
import type { Forces } from '../vocabulary/quantities.js';
import type { Tick } from './types.js';

const BLOCK_SECONDS = 0.1;
/** Two blocks before the change, two in which it may happen, and two after. */
const BLOCKS = 6;

export const shareOf = (side: number, { fz }: Forces): number => Math.abs(side) / Math.max(fz, 1);

/** 1 for the least growth of a side force's share that counts: by 30%, and by 12% of the main force. */
export const turnStrength = (share: number, usual: number): number =>
  Math.min((share / usual - 1) / 0.3, (share - usual) / 0.12);

/**
 * Detects a "turn" of the force vector: both side forces grow within a fraction of a second while the main force stays.
 * That shows a chipped edge whose spike fell into a keyway, or whose effect builds up over some revolutions.
 */
export class LastingTurnFinder {
  private readonly blocks: Forces[] = [];
  private sums = { fx: 0, fy: 0, fz: 0, ticks: 0, start: NaN };

  /** Returns the strength of such a turn, and how much the feed force's share grew. */
  add({ fx, fy, fz, end }: Tick): { strength: number; times: number } | null {
    const { sums, blocks } = this;
    if (!sums.ticks++) sums.start = end;
    sums.fx += fx;
    sums.fy += fy;
    sums.fz += fz;
    if (end - sums.start < BLOCK_SECONDS - 0.0051) return null;
    pushRecent(blocks, { fx: sums.fx / sums.ticks, fy: sums.fy / sums.ticks, fz: sums.fz / sums.ticks }, BLOCKS);
    this.sums = { fx: 0, fy: 0, fz: 0, ticks: 0, start: NaN };
    if (blocks.length < BLOCKS) return null;
    const [before, after] = [blocks.slice(0, 2), blocks.slice(-2)];
    const main = (after[0].fz + after[1].fz) / (before[0].fz + before[1].fz);
    if (!(main > 0.9 && main < 1.25)) return null;
    const [feed, passive] = (['fy', 'fx'] as const).map((axis) => [
      Math.min(...after.map((block) => shareOf(block[axis], block))),
      Math.max(...before.map((block) => shareOf(block[axis], block))),
    ]);
    return {
      strength: Math.min(turnStrength(feed[0], feed[1]), turnStrength(passive[0], passive[1])),
      times: feed[0] / feed[1],
    };
  }
}
