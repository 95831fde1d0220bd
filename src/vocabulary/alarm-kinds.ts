export const SEVERITIES = ['warning', 'critical'] as const;
export type Severity = (typeof SEVERITIES)[number];

export const SEVERITY_OF = {
  'ra-out-of-interval': 'warning',
  'ra-over-limit': 'critical',
  'reading-out-of-interval': 'warning',
  'tool-wear': 'warning',
  'tool-breakage': 'critical',
  overload: 'critical',
  chatter: 'warning',
  'sensor-lost': 'critical',
  'sensor-saturated': 'warning',
  'sensor-drift': 'warning',
  'conditions-lost': 'warning',
  'output-failing': 'warning',
} as const satisfies Record<string, Severity>;

export type AlarmKind = keyof typeof SEVERITY_OF;
export const ALARM_KINDS = Object.keys(SEVERITY_OF) as AlarmKind[];

/** Announced before they are on disk: they are worth most in their first milliseconds. */
export const URGENT_KINDS: readonly AlarmKind[] = ['overload', 'tool-breakage'];

export const ALARM_CHANGES = ['raised', 'cleared', 'acknowledged', 'shelved', 'unshelved'] as const;
export type AlarmChange = (typeof ALARM_CHANGES)[number];
