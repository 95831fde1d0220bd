export const SEVERITIES = ['warning', 'critical'] as const;
export type Severity = (typeof SEVERITIES)[number];

interface Meaning {
  severity: Severity;
  /** While an alarm about the tool or an input is active, the feed is never raised above 100%. A notice says that nothing is wrong yet. */
  about: 'surface' | 'tool' | 'force' | 'input' | 'output' | 'notice';
  /** It tells of a moment and not of a state, so it stays active until someone acknowledges it. */
  latches?: true;
  /** Announced before it is on disk: it is worth most in its first milliseconds. */
  urgent?: true;
}

const KINDS = {
  'ra-out-of-interval': { severity: 'warning', about: 'surface' },
  'ra-over-limit': { severity: 'critical', about: 'surface' },
  'reading-out-of-interval': { severity: 'warning', about: 'surface', latches: true },
  'tool-wear': { severity: 'warning', about: 'tool' },
  'tool-wear-soon': { severity: 'warning', about: 'notice' },
  'tool-breakage': { severity: 'critical', about: 'tool', latches: true, urgent: true },
  overload: { severity: 'critical', about: 'force', urgent: true },
  chatter: { severity: 'warning', about: 'tool' },
  'cut-missing': { severity: 'warning', about: 'tool' },
  'force-out-of-envelope': { severity: 'warning', about: 'force' },
  'other-job': { severity: 'warning', about: 'input' },
  'sensor-lost': { severity: 'critical', about: 'input' },
  'sensor-faulty': { severity: 'warning', about: 'input' },
  'sensor-saturated': { severity: 'warning', about: 'input' },
  'sensor-starved': { severity: 'warning', about: 'input' },
  'sensor-drift': { severity: 'warning', about: 'input' },
  'conditions-lost': { severity: 'warning', about: 'input' },
  'output-failing': { severity: 'warning', about: 'output' },
} as const satisfies Record<string, Meaning>;

export type AlarmKind = keyof typeof KINDS;
export const ALARM_KINDS = Object.keys(KINDS) as AlarmKind[];
export const meaningOfAlarm = (kind: AlarmKind): Meaning => KINDS[kind];
export const URGENT_KINDS: readonly AlarmKind[] = ALARM_KINDS.filter((kind) => meaningOfAlarm(kind).urgent);

export const ALARM_CHANGES = ['raised', 'cleared', 'acknowledged', 'shelved', 'unshelved'] as const;
export type AlarmChange = (typeof ALARM_CHANGES)[number];
