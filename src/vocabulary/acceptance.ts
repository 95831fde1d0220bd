import type { AlarmKind } from './alarm-kinds.js';

/** A place where a part left its job's band, in a way that the band can take in. */
export interface Deviation {
  kind: 'heavier' | 'lighter' | 'spike' | 'vibration';
  /** From 1, and seconds from the start of the taught pass. */
  pass: number;
  from: number;
  to: number;
  /** A force as a multiple of the taught one; a spike or a vibration as a multiple of the least that raises an alarm. */
  size: number;
  /** Of a lighter cut: by how much that alone raises the wear indicator. */
  seemsWorn?: number;
  /** Of a force: the positions at which it stepped. */
  steps?: number[];
  /** Identifies the taught pass, whose number may change, and which teaching again replaces. */
  taught: string;
}

/** A person has said that a suspect part was fine. */
export interface Acceptance {
  time: string;
  note: string | null;
  /** What the job has learned from it, and what it has not, in sentences. */
  learned: string[];
}

/** What a job keeps of an accepted part. */
export interface AcceptedPart {
  part: string;
  number: number | null;
  deviations: Deviation[];
}

/** A part that a job takes in, or with no deviations, gives up. */
export interface AcceptAction extends AcceptedPart {
  type: 'accept';
  program: string | null;
}

export interface FalseAlarms {
  program: string | null;
  /** Over the job's latest suspect parts: on how many each kind of alarm came, and how many of those were accepted. */
  alarms: { kind: AlarmKind; raised: number; calledFalse: number }[];
  /** The accepted parts that the job's band keeps. */
  accepted: (Pick<AcceptedPart, 'part' | 'number'> & { places: string[] })[];
}

export function deviationWords({ kind, pass, from, to, size }: Deviation): string {
  const what = kind === 'heavier' || kind === 'lighter' ? `a force ${size.toFixed(2)} times as taught` : `a ${kind}`;
  return `${what} in pass ${pass}, from ${from.toFixed(1)} to ${to.toFixed(1)} s`;
}

export function falseAlarmWords({ alarms }: FalseAlarms): string {
  const count = (key: 'raised' | 'calledFalse'): number => alarms.reduce((total, one) => total + one[key], 0);
  return count('raised')
    ? `Alarms on this job's parts that were called false: ${count('calledFalse')} of ${count('raised')}.`
    : 'No part of this job has been suspect for an alarm.';
}
