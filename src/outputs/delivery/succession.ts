import { groupBy } from '../../common/collections.js';
import type { Output } from '../output.js';

/** What is remembered of an output, across restarts. */
export interface KnownOutput extends Pick<Output, 'id' | 'label' | 'traits'> {
  /** It has left the configuration, and its queue has not. */
  removed?: boolean;
}

/**
 * A hook without a name is known by its address and filters, so correcting either makes it a new one. This pairs each
 * hook that has gone with the new one that takes its place: the one with its address, or else with its filters. Hooks
 * that are alike pair off in order, and only if as many came as went.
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
