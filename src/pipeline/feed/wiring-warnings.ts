import type { MachineConfig } from '../../config/machine-schema.js';
import type { StopKind } from '../../vocabulary/signals.js';

export const KNOB_UNSEEN =
  "feedOverride.apply is on, and the operator's feed knob is not reported. The PLC must make the knob win: see the PLC's side in docs/reference/feed-control.md";

/** A crash can hide in a longer silence of the sensor, while the PLC is told that the lathe is watched. */
const LONGEST_SILENCE_SECONDS = 0.5;

/** Warns of a stop that is chosen and can never come, or is easily missed. */
export function stopWarnings({ signals, source, limits, operations, alarms }: MachineConfig): string[] {
  const obstacles: Partial<Record<StopKind, string | false>> = {
    overload: ![limits, ...operations.map((one) => one.limits)].some(({ force }) => force) && 'no limits.force is set',
    'tool-breakage': !alarms.breakage && 'alarms.breakage is off',
    chatter: !alarms.chatter && 'alarms.chatter is off',
  };
  const warnings = (signals?.stopOn ?? []).flatMap((kind) =>
    obstacles[kind] ? `the PLC will never be told to stop for ${kind}, since ${obstacles[kind]}` : [],
  );
  if (signals?.apply && 'silenceSeconds' in source && source.silenceSeconds > LONGEST_SILENCE_SECONDS) {
    warnings.push(
      `signals.apply is on, and the PLC is told "ready" through a silence of the sensor of up to ${source.silenceSeconds} s, which can hide a crash. Set source.silenceSeconds to ${LONGEST_SILENCE_SECONDS} or less`,
    );
  }
  return warnings;
}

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
