import type { PartMessage } from '../../vocabulary/messages.js';
import type { Verdict } from '../../vocabulary/parts.js';

/** Counts that the server keeps for /metrics. */
export interface ServerCounts {
  clients: number;
  /** By machine, since the start. */
  parts: Map<string, { verdicts: Partial<Record<Verdict, number>>; last: PartMessage }>;
}

export function countPart(parts: ServerCounts['parts'], part: PartMessage): void {
  const verdicts = parts.get(part.machine)?.verdicts ?? {};
  verdicts[part.verdict] = (verdicts[part.verdict] ?? 0) + 1;
  parts.set(part.machine, { verdicts, last: part });
}
