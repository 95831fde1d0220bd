import type { AlarmedStep } from '../alarms/track-alarms.js';
import type { SignalsConfig } from '../../config/machine-schema.js';
import { meaningOfAlarm, type AlarmKind } from '../../vocabulary/alarm-kinds.js';
import type { AlarmMessage } from '../../vocabulary/messages.js';
import { STOP_KINDS, type SignalStatus } from '../../vocabulary/signals.js';

type Seen = Pick<AlarmedStep, 'alarms' | 'health' | 'window' | 'pause'>;
type Choices = Pick<SignalsConfig, 'apply' | 'stopOn'>;

const BLINDING_FLAGS = ['zero-unconfirmed', 'saturated', 'samples-lost', 'channel-faulty'];

/** The alarms that hold the stop. Only acknowledging releases one: clearing and shelving do not. */
export const stoppingAlarms = ({ stopOn }: Choices, alarms: readonly AlarmMessage[]): AlarmMessage[] =>
  alarms.filter(({ kind, acknowledged }) => !acknowledged && stopOn.some((chosen) => chosen === kind));

/** An acknowledged overload is not raised again while the force stays over the limit, however far it rises. */
const hidesFaults = ({ kind, active, acknowledged }: AlarmMessage): boolean =>
  active && (meaningOfAlarm(kind).about === 'input' || (kind === 'overload' && acknowledged));

function whyNotReady({ alarms, health, window, pause }: Seen): string | null {
  if (pause) return 'paused for maintenance';
  if (health?.link !== 'up') return 'no forces are arriving';
  if (!window || window.phase === 'zeroing') return 'the zero is not found yet';
  return window.flags.find((flag) => BLINDING_FLAGS.includes(flag)) ?? alarms.find(hidesFaults)?.kind ?? null;
}

/** The signals follow from the open alarms, and so last through a restart as those do. */
export function signalStatus(choices: Choices, seen: Seen): SignalStatus {
  const stopping = stoppingAlarms(choices, seen.alarms);
  const isActive = (kind: AlarmKind): boolean => seen.alarms.some((alarm) => alarm.active && alarm.kind === kind);
  const worn = isActive('tool-wear') || isActive('tool-breakage');
  const unworn = isActive('tool-wear-soon') ? 'change-soon' : 'fine';
  return {
    apply: choices.apply,
    notReady: whyNotReady(seen),
    stop: STOP_KINDS.find((kind) => stopping.some((alarm) => alarm.kind === kind)) ?? null,
    insert: worn ? 'worn' : unworn,
  };
}
