import { z } from 'zod';
import { groupBy } from '../../../common/collections.js';
import { shapeOf, text, truth } from '../../../common/stored.js';
import type { Output } from '../output.js';

/** What is remembered of an output, across restarts. */
export interface KnownOutput extends Pick<Output, 'id' | 'label' | 'traits'> {
  /** It is no longer configured, but may still have queued or refused messages. */
  removed?: boolean;
}

const traits = z.object({ target: text, filters: text, machines: z.array(text).optional() });
export const KNOWN_OUTPUTS = z.array(
  shapeOf<KnownOutput>()({ id: text, label: text, traits: traits.optional(), removed: truth.optional() }),
);

/**
 * The id of a hook without a name comes from its address and filters, so editing either changes its id. This pairs each
 * removed hook with the added hook that has the same address, or else the same filters. Several hooks that are alike are
 * paired in order, and only if as many were added as removed.
 */
export function successions(before: readonly KnownOutput[], now: readonly KnownOutput[]): [KnownOutput, KnownOutput][] {
  const onlyIn = (some: readonly KnownOutput[], others: readonly KnownOutput[]): Set<KnownOutput> =>
    new Set(some.filter(({ id, traits, removed }) => traits && !removed && !others.some((other) => other.id === id)));
  const [gone, come] = [onlyIn(before, now), onlyIn(now, before)];
  const pairs: [KnownOutput, KnownOutput][] = [];
  for (const keys of [['target', 'filters'], ['target'], ['filters']] as const) {
    const keyOf = ({ traits }: KnownOutput): string => keys.map((key) => traits?.[key]).join();
    const candidates = groupBy(come, keyOf);
    for (const [key, olds] of groupBy(gone, keyOf)) {
      const heirs = candidates.get(key);
      if (heirs?.length !== olds.length) continue;
      olds.forEach((old, i) => {
        pairs.push([old, heirs[i]]);
        gone.delete(old);
        come.delete(heirs[i]);
      });
    }
  }
  return pairs;
}
