import type { MachineConfig } from '../config/machine-schema.js';

export const KNOB_UNSEEN =
  "feedOverride.apply is on, and the operator's feed knob is not reported. The PLC must make the knob win: see the PLC's side in docs/feed-control.md";

/** Warns of settings that make feed control less safe. The daemon checks for the knob again once the CNC is connected. */
export function feedWarnings({ feedOverride, cnc }: MachineConfig): string[] {
  if (!feedOverride.apply || !feedOverride.type) return [];
  const warnings: string[] = [];
  if (!cnc || ('registers' in cnc && !cnc.items.feedOverride)) warnings.push(KNOB_UNSEEN);
  if (feedOverride.heartbeatAddress === undefined) {
    warnings.push(
      'feedOverride.apply is on without a heartbeatAddress: if the daemon is killed or loses its link, the PLC keeps the last override',
    );
  }
  return warnings;
}
