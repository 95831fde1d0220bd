import { RECORD_DAMAGED } from '../../pipeline/alarms/rules/record-damaged.js';
import { short } from '../../common/numbers.js';
import type { AlarmKind } from '../../vocabulary/alarm-kinds.js';
import { explainFlags } from '../../vocabulary/flags.js';
import type { AlarmMessage } from '../../vocabulary/messages.js';
import type { Interval, Band } from '../../vocabulary/quantities.js';

export const UNITS = {
  um: { label: 'µm', perMicrometre: 1, decimals: 2 },
  uin: { label: 'µin', perMicrometre: 1 / 0.0254, decimals: 0 },
};
export type Unit = (typeof UNITS)['um'];

export const UNKNOWN = '–';

export const fixed = (value: number | null | undefined, decimals: number): string =>
  value == null ? UNKNOWN : value.toFixed(decimals);

export const roughness = (um: number | null | undefined, unit: Unit): string =>
  fixed(um == null ? null : um * unit.perMicrometre, unit.decimals);

export const range = (band: Interval | Band | null | undefined, unit: Unit): string =>
  band?.lower == null ? UNKNOWN : `${roughness(band.lower, unit)} to ${roughness(band.upper, unit)}`;

/** The daemon's texts are also for its log, and use the configuration's words. These are an operator's for them. */
const PLAIN_WORDS: [RegExp, string][] = [
  [/\bsampleRate\b/g, 'the set sample rate'],
  [/"at"/g, 'place in the part'],
  [/(?<![\w./-])(the )?daemon(?![\w/-])/g, 'lathewatch'],
];

export const inPlainWords = (text: string): string =>
  PLAIN_WORDS.reduce((plain, [jargon, words]) => plain.replace(jargon, words), text);

export const flagWords = (flags: readonly string[]): string[] => explainFlags(flags).map(inPlainWords);

/** A text from the daemon in plain words, with its roughness, written as "2.3 um" or "1.2 to 2.3 um", in this unit. */
export const inUnit = (text: string, unit: Unit): string =>
  inPlainWords(text).replace(/(?<![\w.-])(\d+(?:\.\d+)?(?: to \d+(?:\.\d+)?)?) um\b/g, (_, figures: string) => {
    const converted = figures
      .split(' to ')
      .map((um) => (unit === UNITS.um ? um : short(Number(um) * unit.perMicrometre)));
    return `${converted.join(' to ')} ${unit.label}`;
  });

/** Empty for today, and without the year for this one. */
function dayOf(date: Date): string {
  const now = new Date();
  if (date.toDateString() === now.toDateString()) return '';
  return date.toLocaleDateString(
    [],
    date.getFullYear() === now.getFullYear() ? { month: 'short', day: 'numeric' } : {},
  );
}

/** The local time, with the date unless it is today. */
export function clock(time: string): string {
  const date = new Date(time);
  return `${dayOf(date)} ${date.toLocaleTimeString([], { hourCycle: 'h23' })}`.trim();
}

/** For where there is little room: the day, or today the hour and minute. */
export function briefly(time: string): string {
  const date = new Date(time);
  return dayOf(date) || date.toLocaleTimeString([], { hourCycle: 'h23', timeStyle: 'short' });
}

export const ALARM_TITLES: Record<AlarmKind, string> = {
  'ra-out-of-interval': 'Process changed',
  'ra-over-limit': 'Ra over the limit',
  'reading-out-of-interval': 'Reading outside its interval',
  'parts-in-doubt': 'Earlier parts in doubt',
  'tool-wear': 'Tool worn',
  'tool-wear-soon': 'Change the insert soon',
  'tool-breakage': 'Tool may be broken',
  overload: 'Overload',
  chatter: 'Chatter',
  'cut-missing': 'Cut missing',
  'force-out-of-envelope': 'Force unlike the taught part',
  'other-job': 'Unknown job',
  'sensor-lost': 'Sensor lost',
  'sensor-faulty': 'Sensor faulty',
  'sensor-saturated': 'Sensor saturated',
  'sensor-starved': 'Sensor read too seldom',
  'sensor-drift': 'Sensor drifting',
  'conditions-lost': 'No data from the CNC',
  'output-failing': 'Output failing',
};

export const titleOf = ({ kind, subject }: AlarmMessage): string =>
  kind === 'output-failing' && subject === RECORD_DAMAGED ? 'Stored record damaged' : ALARM_TITLES[kind];

const urgency = (alarm: AlarmMessage): number =>
  8 * Number(!alarm.shelvedUntil) +
  4 * Number(alarm.active) +
  2 * Number(alarm.severity === 'critical') +
  Number(!alarm.acknowledged);

export const worstFirst = (alarms: readonly AlarmMessage[]): AlarmMessage[] =>
  [...alarms].sort((a, b) => urgency(b) - urgency(a) || b.raisedAt.localeCompare(a.raisedAt));

/** An alarm's CSS class. Only an active alarm that is not shelved gets a strong colour. */
export const toneOf = (alarm: AlarmMessage | undefined): string =>
  alarm?.active && !alarm.shelvedUntil ? alarm.severity : 'calm';
