import { InvalidArgumentError, Option, type Command } from 'commander';
import { convert, DIMENSIONS, splitAmount, type Dimension } from '../common/units.js';
import type { ModelInput } from '../models/model.js';

export function anyNumber(text: string): number {
  // 0,18 is clear; 1,000 is refused, since it could be one or a thousand.
  const written = /^[1-9]\d{0,2},\d{3}$/.test(text) ? '' : text.replace(',', '.');
  const value = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i.test(written) ? Number(written) : NaN;
  if (!Number.isFinite(value)) throw new InvalidArgumentError('Expected a number, without a thousands mark.');
  return value;
}

/** A plain number in our unit, or one with its own, such as 0.007in/rev. */
function inOurUnit(text: string, dimension: Dimension): number {
  const amount = splitAmount(text);
  const value = amount ? convert(amount.value, amount.unit, dimension) : anyNumber(text);
  if (value !== undefined) return value;
  const units = DIMENSIONS[dimension].usual.join(', ');
  throw new InvalidArgumentError(`Expected a number, alone or with a unit such as ${units}.`);
}

const numberWhere =
  (test: (value: number) => boolean, expected: string, dimension?: Dimension) =>
  (text: string): number => {
    const value = dimension ? inOurUnit(text, dimension) : anyNumber(text);
    if (!test(value)) throw new InvalidArgumentError(`Expected ${expected}.`);
    return value;
  };

export const positiveNumber = numberWhere((value) => value > 0, 'a number above 0');
export const positiveAmount = (dimension: Dimension): ((text: string) => number) =>
  numberWhere((value) => value > 0, 'a number above 0', dimension);
export const angle = numberWhere((value) => value > 0 && value < 180, 'an angle above 0 and below 180');
export const nonZeroNumber = numberWhere((value) => value !== 0, 'a number other than 0');
export const sampleRate = numberWhere((value) => value >= 1 && value <= 1e7, 'a rate from 1 to 10000000');
export const wholeNumber = (low: number, high: number): ((text: string) => number) =>
  numberWhere(
    (value) => Number.isInteger(value) && value >= low && value <= high,
    `a whole number from ${low} to ${high}`,
  );

/** Parses a comma-separated list. In 0.004,0.008ipr the unit applies to both values. */
export const listOf =
  (parse: (text: string) => number) =>
  (text: string): number[] => {
    const entries = text.split(',').map((entry) => entry.trim());
    const unit = entries.map(splitAmount).findLast(Boolean)?.unit;
    return entries.map((entry) => parse(unit && !splitAmount(entry) ? `${entry} ${unit}` : entry));
  };

/**
 * Parses pairs such as `fx=Fp,fy=2`. Keys may be written as in tables (nose_radius) or flags (nose-radius). The flag
 * may be repeated, and the values of a `repeatable` key are joined with a plus.
 */
export const pairsOf =
  <Key extends string>(keys: readonly Key[], repeatable: readonly Key[] = []) =>
  (text: string, earlier?: Partial<Record<Key, string>>): Partial<Record<Key, string>> => {
    const pairs: Partial<Record<Key, string>> = {};
    for (const pair of text.split(/,(?=\s*[\w-]+=)/)) {
      const [, name = '', value] = /^\s*([\w-]+)=(.+)$/.exec(pair) ?? [];
      const key = keys.find((one) => one.toLowerCase() === name.replace(/[-_]/g, '').toLowerCase());
      if (!key || (key in pairs && !repeatable.includes(key)))
        throw new InvalidArgumentError(`Expected NAME=VALUE pairs, each name once, from: ${keys.join(', ')}.`);
      pairs[key] = key in pairs ? `${pairs[key]}+${value.trim()}` : value.trim();
    }
    return { ...earlier, ...pairs };
  };

export const flagName = (key: string): string => `--${key.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;

type FactorOption = [factor: keyof ModelInput, help: string, parse: (text: string) => number];

export const CONDITION_OPTIONS: FactorOption[] = [
  ['speed', 'cutting speed, m/min, or such as 650sfm', positiveAmount('speed')],
  ['feed', 'feed, mm/rev, or such as 0.007ipr', positiveAmount('feed')],
  ['depth', 'depth of cut, mm, or such as 0.02in', positiveAmount('length')],
  [
    'noseRadius',
    'nose radius, mm, or such as 1/32in',
    numberWhere((value) => value >= 0, 'a number of 0 or more', 'length'),
  ],
  ['rake', 'rake angle, degrees', numberWhere((value) => Math.abs(value) < 90, 'an angle between -90 and 90')],
];

export const TOOL_OPTIONS: FactorOption[] = [
  ['edgeAngle', 'geometric, sharp tip: major edge angle, degrees', angle],
  ['minorEdgeAngle', 'geometric: minor edge angle, degrees', angle],
  ['speedRecommended', "dimensionless models: the insert maker's speed", positiveAmount('speed')],
  ['feedRecommended', "dimensionless models: the insert maker's feed", positiveAmount('feed')],
  ['depthRecommended', "dimensionless models: the insert maker's depth", positiveAmount('length')],
];

export const FORCE_OPTIONS: FactorOption[] = [
  ['ratio', 'Fy/Fz', anyNumber],
  ['force', 'resultant force, N', positiveAmount('force')],
];

export const MILLING_OPTIONS: FactorOption[] = [
  ['stepover', 'end-mill: stepover, mm', positiveAmount('length')],
  ['scallopWidth', 'end-mill: semi-axis along the surface, mm', positiveAmount('length')],
  ['scallopHeight', 'end-mill: semi-axis normal to the surface, mm', positiveAmount('length')],
  ['traceAngle', 'end-mill: angle of the measured profile to the feed (default: 90)', angle],
];

export function addFactors(command: Command, ...groups: FactorOption[][]): Command {
  for (const [factor, help, parse] of groups.flat())
    command.addOption(new Option(`${flagName(factor)} <number>`, help).argParser(parse));
  return command;
}

/** The factors among a command's options. */
export function factorsIn(options: ModelInput): ModelInput {
  const factors = [CONDITION_OPTIONS, TOOL_OPTIONS, FORCE_OPTIONS, MILLING_OPTIONS].flat().map(([factor]) => factor);
  return Object.fromEntries(
    factors.flatMap((factor) => (options[factor] === undefined ? [] : [[factor, options[factor]]])),
  );
}
