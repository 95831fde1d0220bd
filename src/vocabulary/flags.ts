const FLAG_WORDS: Record<string, string> = {
  'started-mid-cut': 'The signal began during this cut',
  'zero-unconfirmed': 'The zero is not confirmed yet: the signal may have begun during a cut',
  incomplete: 'The signal ended during this cut',
  'no-steady-part': 'The force never settled',
  'samples-lost': 'Samples were lost',
  saturated: 'The sensor is at the end of its range',
  'negative-main-force': 'The main force is not positive: check the axes and their signs',
  'negative-feed-force': 'The feed force is at or under zero, so Fy/Fz says nothing about the surface',
  'no-operation': 'No operation is set up for this tool',
  'conditions-lost': 'Speed and feed are unknown: no data from the CNC',
  'conditions-implausible': 'The CNC reports no cutting feed (a rapid, a hold or a late update)',
  'conditions-settling': 'The CNC may not have reported this cut yet',
  teaching: 'Still learning what is normal for this operation',
  'process-changed': 'The process has changed: do not trust this estimate',
  'feed-controlled': 'The feed is under automatic control',
  extrapolated: "Outside the model's calibrated range",
  'out-of-model': 'The model gives no answer for these conditions',
  'no-interval': 'The model has no measured data, so no interval',
  uncalibrated: 'No readings yet: this is a physical guess',
  'assumed-recommended': "The insert maker's recommended conditions were taken from the calibration",
  'rate-mismatch': 'Samples arrive at another rate than sampleRate says',
  'clock-ahead': "Sample time is ahead of the computer's clock",
};

const FACTOR_WORDS: Record<string, string> = { ratio: 'Fy/Fz', passiveRatio: 'Fx/Fz', noseRadius: 'nose radius' };

/** Flags in plain words. `extrapolated:feed` and its like are folded into one sentence. */
export function explainFlags(flags: readonly string[]): string[] {
  return flags
    .filter((flag) => !flag.includes(':'))
    .map((flag) => {
      const details = flags
        .filter((other) => other.startsWith(`${flag}:`))
        .map((other) => other.slice(flag.length + 1));
      const named = details.map((factor) => FACTOR_WORDS[factor] ?? factor).join(', ');
      return (FLAG_WORDS[flag] ?? flag) + (named && ` (${named})`);
    });
}
