/** Each unit's worth in ours, by its name without case, spaces and brackets. */
export type Units = Record<string, number | undefined>;

export const LENGTH: Units = { mm: 1, um: 0.001, cm: 10, in: 25.4, inch: 25.4, inches: 25.4, '"': 25.4 };
export const SPEED: Units = { 'm/min': 1, mpm: 1, 'm/s': 60, 'mm/s': 0.06, sfm: 0.3048, fpm: 0.3048, 'ft/min': 0.3048 };
export const FEED: Units = {
  ...LENGTH,
  'mm/rev': 1,
  'mm/r': 1,
  'mm/u': 1,
  'mm/tr': 1,
  'um/rev': 0.001,
  ipr: 25.4,
  'in/rev': 25.4,
  'inch/rev': 25.4,
};
export const ROUGHNESS: Units = {
  um: 1,
  micron: 1,
  microns: 1,
  nm: 0.001,
  mm: 1000,
  uin: 0.0254,
  uinch: 0.0254,
  microinch: 0.0254,
  microinches: 0.0254,
};
export const FORCE: Units = {
  n: 1,
  newton: 1,
  newtons: 1,
  kn: 1000,
  dan: 10,
  kgf: 9.80665,
  lbf: 4.4482216,
  lb: 4.4482216,
  lbs: 4.4482216,
};
export const ANGLE: Units = { deg: 1, degree: 1, degrees: 1, grad: 1, '°': 1 };
export const TIME: Units = {
  s: 1,
  sec: 1,
  secs: 1,
  second: 1,
  seconds: 1,
  ms: 1e-3,
  msec: 1e-3,
  us: 1e-6,
  ns: 1e-9,
  min: 60,
};
export const VOLTAGE: Units = { v: 1, volt: 1, volts: 1, mv: 0.001 };
export const CELSIUS: Units = { c: 1, '°c': 1, degc: 1 };

const ALL = [
  LENGTH,
  SPEED,
  FEED,
  ROUGHNESS,
  FORCE,
  ANGLE,
  TIME,
  VOLTAGE,
  CELSIUS,
  { rpm: 1, 'mm/min': 1, ipm: 1, 'in/min': 1 },
];

export const unitName = (text: string): string =>
  text
    .normalize('NFKC')
    .toLowerCase()
    .replace(/[μµ]/g, 'u')
    .replace(/^[\s([]*(units? )?(in (?=\w))?|[\s)\].]+$/g, '')
    .replace(/\s|_per_|_/g, (gap) => (gap.includes('_') ? '/' : ''));

export const worthOf = (units: Units, unit: string): number | undefined =>
  Object.hasOwn(units, unit) ? units[unit] : undefined;

export const isUnit = (text: string): boolean => ALL.some((units) => Object.hasOwn(units, unitName(text)));
