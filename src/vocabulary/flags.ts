/**
 * - `no-estimate`: the forces are not the true ones, or not those of steady cutting, so there is no Ra.
 * - `no-teaching`: the cut is not used to teach the baseline.
 * - `doubtful-ra`: there is an Ra, but feed control must not raise the feed because of it.
 * - `needs-measuring`: there is an Ra, but it is too uncertain to pass the surface unmeasured.
 * - `caps-feed`: no override above 100% while it lasts.
 * - `stops-control`: no feed control for the rest of the cut.
 */
type Effect = 'no-estimate' | 'no-teaching' | 'doubtful-ra' | 'needs-measuring' | 'caps-feed' | 'stops-control';
type Meaning = readonly [words: string, ...effects: Effect[]];

const FLAGS = {
  'started-mid-cut': ['The signal began during this cut', 'no-teaching'],
  'zero-unconfirmed': [
    'The zero is not confirmed yet: the signal may have begun during a cut',
    'no-teaching',
    'stops-control',
  ],
  incomplete: ['The signal ended during this cut', 'no-teaching', 'stops-control'],
  paused: ['The lathe was paused for maintenance, and not watched', 'no-estimate', 'no-teaching'],
  'no-steady-part': ['The force never settled', 'no-estimate', 'no-teaching'],
  'samples-lost': ['Samples were lost', 'caps-feed', 'needs-measuring'],
  'outliers-dropped': [
    'One window differed widely from its neighbours, probably from a wrong sample, and was left out of the means',
  ],
  saturated: ['The sensor is at the end of its range', 'no-estimate', 'no-teaching', 'stops-control'],
  'channel-faulty': [
    'A channel does not follow its force',
    'no-teaching',
    'doubtful-ra',
    'needs-measuring',
    'stops-control',
  ],
  'signal-flat': ['No channel has changed yet: the sensor is dead, or too coarse to flicker in air'],
  'mains-hum': [
    "Strong mains hum, which is a wiring problem: check the shields, the earthing and the amplifier's supply",
  ],
  chatter: [
    'The tool chatters, and no model of Ra accounts for chatter',
    'no-teaching',
    'doubtful-ra',
    'needs-measuring',
    'caps-feed',
  ],
  'negative-main-force': [
    'The main force is not positive: check the axes and their signs',
    'no-estimate',
    'no-teaching',
    'stops-control',
  ],
  'negative-feed-force': ['The feed force is at or under zero, so Fy/Fz says nothing about the surface'],
  'force-too-small': ['A force that the model needs is too small to be told from nothing'],
  'no-operation': ['No operation is set up for this tool'],
  'tool-unknown': ['The CNC reports no tool number, and nobody has chosen an operation'],
  'no-surface': ['No operation names this stretch of the part'],
  'place-unknown': ['It is not known which pass of the part this is'],
  'pace-changed': ['The pass ran faster or slower than taught, so its feed or speed was different', 'caps-feed'],
  held: ['The feed stopped on this surface, which leaves a mark', 'needs-measuring'],
  'cuts-repeat': [
    'The cuts differ in a pattern that repeats, as the passes of a part do: set "parts: {}" on this machine',
  ],
  'conditions-lost': ['Speed and feed are unknown: no data from the CNC', 'stops-control'],
  'conditions-implausible': ['The CNC reports no cutting feed (a rapid, a hold or a late update)', 'caps-feed'],
  'conditions-settling': ['The CNC may not have reported this cut yet', 'doubtful-ra'],
  teaching: ['Still learning what is normal for this operation'],
  'process-changed': ['The process has changed: do not trust this estimate', 'doubtful-ra', 'needs-measuring'],
  'wear-unmeasured': ['The edge is more worn than on any part that was measured', 'needs-measuring'],
  'reading-unexplained': ['The last reading of this surface was above its interval: take another', 'needs-measuring'],
  'feed-controlled': ['The feed is under automatic control'],
  extrapolated: ["Outside the model's calibrated range", 'doubtful-ra', 'needs-measuring'],
  'out-of-model': ['The model gives no answer for these conditions'],
  'no-interval': ['The model has no measured data, so no interval', 'needs-measuring'],
  uncalibrated: ['No readings yet: this is a physical guess', 'doubtful-ra', 'needs-measuring'],
  'assumed-recommended': ["The insert maker's recommended conditions were taken from the calibration"],
  'rate-mismatch': ['Samples arrive at another rate than sampleRate says', 'caps-feed'],
  'clock-ahead': ["Time stamps are ahead of the computer's clock: it was set back, or sampleRate is too low"],
  'clock-unset': ["The computer's clock is not set, so all dates are wrong"],
} as const satisfies Record<string, Meaning>;

export type Flag = keyof typeof FLAGS | `channel-faulty:${'fx' | 'fy' | 'fz'}`;

// Flags in messages are plain strings: models add details, as in `extrapolated:feed`, or flags of their own.
const MEANINGS = new Map<string, Meaning>(Object.entries(FLAGS));

/** A computer without a clock battery starts in 1970, 2000 or the like. Any date before this one is taken as wrong. */
export const EARLIEST_TRUE_MS = Date.UTC(2020, 0, 1);

/** What is wrong with the time stamps of these machines, in words. */
export const clockProblems = (statuses: readonly { flags: string[] }[]): string[] =>
  explainFlags(['clock-unset', 'clock-ahead'].filter((flag) => statuses.some(({ flags }) => flags.includes(flag))));

export const hasEffect = (flags: readonly string[], effect: Effect): boolean =>
  flags.some((flag) => MEANINGS.get(flag)?.includes(effect));

const FACTOR_WORDS: Record<string, string> = {
  fx: 'Fx',
  fy: 'Fy',
  fz: 'Fz',
  ratio: 'Fy/Fz',
  passiveRatio: 'Fx/Fz',
  noseRadius: 'nose radius',
};

/** Flags in plain words. `extrapolated:feed` and its like are folded into one sentence. */
export function explainFlags(flags: readonly string[]): string[] {
  return flags
    .filter((flag) => !flag.includes(':'))
    .map((flag) => {
      const details = flags
        .filter((other) => other.startsWith(`${flag}:`))
        .map((other) => other.slice(flag.length + 1));
      const named = details.map((factor) => FACTOR_WORDS[factor] ?? factor).join(', ');
      return (MEANINGS.get(flag)?.[0] ?? flag) + (named && ` (${named})`);
    });
}
