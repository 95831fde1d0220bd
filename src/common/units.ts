/** Each unit's worth in ours, by its name as `unitName` spells it. */
export type Units = Record<string, number | undefined>;

const spelt = (worth: number, names: string): Units =>
  Object.fromEntries(names.split(' ').map((name) => [name, worth]));

const per = (above: Units, below: Units): Units =>
  Object.fromEntries(
    Object.entries(above).flatMap(([top, worth = NaN]) =>
      Object.entries(below).map(([bottom, divisor = NaN]) => [`${top}/${bottom}`, worth / divisor]),
    ),
  );

// A Greek mu that a code page cannot hold is saved as a question mark.
const MICROMETRE = 'um ?m micron microns micrometer micrometers micrometre micrometres mikron mikrometer mikrometre';
const MICROMETRE_ROMANCE = 'micra micras micrometro micrometros micrometri';
const INCH = 'in inch inches " zoll pol polegada polegadas pulg pulgada pulgadas po pouce pouces pollici inc';
const REVOLUTION =
  'rev revs revolution r u umdr umdrehung rot rotacao volta v vuelta vta tr tour t giro giri g dev devir d';
const MINUTE = spelt(1, 'min minute minuto mn dak dk dakika');
const MINUTE_OR_SECOND = { ...MINUTE, ...spelt(1 / 60, 's sec') };

export const LENGTH: Units = {
  ...spelt(1, 'mm millimeter millimeters millimetre millimetres milimetro milimetros millimetri milimetre'),
  ...spelt(0.001, `${MICROMETRE} ${MICROMETRE_ROMANCE}`),
  cm: 10,
  ...spelt(25.4, INCH),
  ...spelt(0.0254, 'thou mil mils'),
};
export const SPEED: Units = {
  ...per({ ...spelt(1, 'm mt meter meters metre metres'), ...spelt(0.3048, 'ft feet') }, MINUTE_OR_SECOND),
  ...spelt(1, 'mpm smm mmin'),
  'mm/s': 0.06,
  ...spelt(0.3048, 'sfm sfpm fpm'),
};
export const FEED: Units = { ...LENGTH, ...per(LENGTH, spelt(1, REVOLUTION)), mmpr: 1, mmrev: 1, ipr: 25.4 };
export const FEED_PER_MINUTE: Units = {
  ...per({ mm: 1, ...spelt(25.4, INCH) }, MINUTE_OR_SECOND),
  mmpm: 1,
  ipm: 25.4,
};
export const SPINDLE_SPEED: Units = { ...per(spelt(1, `1 ${REVOLUTION}`), MINUTE), ...spelt(1, 'rpm upm /min d/d') };
export const ROUGHNESS: Units = {
  ...spelt(1, `${MICROMETRE} ${MICROMETRE_ROMANCE} mum u`),
  nm: 0.001,
  mm: 1000,
  ...spelt(0.0254, 'uin ?in uinch uinches u" upol upulg microin microinch microinches'),
};
export const FORCE: Units = {
  ...spelt(1, 'n newton newtons'),
  kn: 1000,
  dan: 10,
  ...spelt(9.80665, 'kgf kp kg'),
  ...spelt(4.4482216, 'lbf lb lbs'),
};
export const ANGLE: Units = spelt(1, 'deg degree degrees grad ° graus grados degres gradi derece');
export const TIME: Units = {
  ...spelt(1, 's sec secs second seconds sek seg sn'),
  ...spelt(1e-3, 'ms msec'),
  us: 1e-6,
  ns: 1e-9,
  min: 60,
};
export const VOLTAGE: Units = { ...spelt(1, 'v volt volts'), mv: 0.001 };
export const CELSIUS: Units = spelt(1, 'c °c degc');

/** What a user can state with a unit. The first of `usual` is ours, and `inch` is what an inch shop means. */
export const DIMENSIONS = {
  speed: { units: SPEED, usual: ['m/min', 'sfm', 'm/s'], inch: 'sfm' },
  feed: { units: FEED, usual: ['mm/rev', 'in/rev', 'um/rev'], inch: 'in/rev' },
  feedPerMinute: { units: FEED_PER_MINUTE, usual: ['mm/min', 'in/min', 'mm/s'], inch: 'in/min' },
  rpm: { units: SPINDLE_SPEED, usual: ['rpm'], inch: 'rpm' },
  length: { units: LENGTH, usual: ['mm', 'in', 'um'], inch: 'in' },
  roughness: { units: ROUGHNESS, usual: ['um', 'uin', 'nm'], inch: 'uin' },
  force: { units: FORCE, usual: ['N', 'kN', 'lbf', 'kgf'], inch: 'lbf' },
  angle: { units: ANGLE, usual: ['deg'], inch: 'deg' },
};
export type Dimension = keyof typeof DIMENSIONS;

const ALL = [...Object.values(DIMENSIONS).map(({ units }) => units), TIME, VOLTAGE, CELSIUS];

/** Without accents. A Turkish file that is decoded as Western European has ý, þ and ð for ı, ş and ğ. */
export const plainLetters = (text: string): string =>
  text
    .replace(/[ıýÝİ]/g, 'i')
    .replace(/[þÞ]/g, 's')
    .replace(/[ðÐ]/g, 'g')
    .replace(/ß/g, 'ss')
    .normalize('NFKD')
    .replace(/\p{M}/gu, '');

/** One spelling for "[mm / Rev.]", "mm per rev", "mm_rev" and "mm·rev⁻¹". */
export const unitName = (text: string): string =>
  plainLetters(text.replace(/Âµ|Î¼/g, 'u').replace(/Â?[º˚]|Â°/g, '°'))
    .toLowerCase()
    .replace(/μ/g, 'u')
    .replace(/\ufffd/g, '?')
    .replace(/′′|''|”/g, '"')
    .replace(/^[\s([]*(units? )?(in (?!per )(?=[a-z]{2}|[mnsv]\b))?|[\s)\].]+$/g, '')
    .replace(/^(?:(.+?)[\s.·⋅*]+|(m{1,2})(?=min|rev))?([a-z]+)\s*\^?[-−]1$/, '$1$2/$3')
    .replace(/[\s_](per|pro|por|par)[\s_]|_/g, '/')
    .replace(/\s|(?<=[a-z])[.-](?=[a-z/])/g, '');

/** As in "x10^-3 in/rev". A positive power is left out, since authors disagree on which way it goes. */
const SCALED = /^[x×*]?10\^?[-−](\d)(\p{L}.*)$/u;

export function worthOf(units: Units, unit: string): number | undefined {
  if (Object.hasOwn(units, unit)) return units[unit];
  const [, power, rest] = SCALED.exec(unit) ?? [];
  const worth = rest && worthOf(units, rest);
  return worth ? worth / 10 ** Number(power) : undefined;
}

export function isUnit(text: string): boolean {
  const name = unitName(text);
  return ALL.some((units) => worthOf(units, name) !== undefined);
}

const AMOUNT = /^([+-]?)(?:(?:(\d+)[ -])?(\d+)\/(\d+)|(\d+[.,]?\d*|[.,]\d+))\s*([^\d\s.,/+-].*|1\/min)$/;

/** Splits "0.007 in/rev", "650sfm" or "1 1/4 in"; null unless the text is a number with something after it. */
export function splitAmount(text: string): { value: number; unit: string } | null {
  const [, sign, whole = 0, above, below, decimal, unit] = AMOUNT.exec(text.trim()) ?? [];
  // 1,000 could be one or a thousand.
  if (!unit || /^[1-9]\d{0,2},\d{3}$/.test(decimal) || /^e[+-]?\d+$/i.test(unit)) return null;
  const value = decimal ? Number(decimal.replace(',', '.')) : Number(whole) + Number(above) / Number(below);
  return Number.isFinite(value) ? { value: sign === '-' ? -value : value, unit } : null;
}

/** In our unit, without the dust of binary fractions; undefined when the unit is none of this dimension. */
export function convert(value: number, unit: string, dimension: Dimension): number | undefined {
  const worth = worthOf(DIMENSIONS[dimension].units, unitName(unit));
  return worth === undefined ? undefined : Number((value * worth).toPrecision(12));
}
