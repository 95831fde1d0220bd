/** The factor that converts each unit to ours, keyed by the name that `unitName` gives. */
export type Units = Record<string, number | undefined>;

const withNames = (factor: number, names: string): Units =>
  Object.fromEntries(names.split(' ').map((name) => [name, factor]));

const per = (above: Units, below: Units): Units =>
  Object.fromEntries(
    Object.entries(above).flatMap(([top, factor = NaN]) =>
      Object.entries(below).map(([bottom, divisor = NaN]) => [`${top}/${bottom}`, factor / divisor]),
    ),
  );

// A Greek mu that a code page cannot hold is saved as a question mark.
const MICROMETRE = 'um ?m micron microns micrometer micrometers micrometre micrometres mikron mikrometer mikrometre';
const MICROMETRE_ROMANCE = 'micra micras micrometro micrometros micrometri';
const INCH = 'in inch inches " zoll pol polegada polegadas pulg pulgada pulgadas po pouce pouces pollici inc';
const REVOLUTION =
  'rev revs revolution r u umdr umdrehung rot rotacao volta v vuelta vta tr tour t giro giri g dev devir d';
const MINUTE = withNames(1, 'min minute minuto mn dak dk dakika');
const MINUTE_OR_SECOND = { ...MINUTE, ...withNames(1 / 60, 's sec') };

const LENGTH: Units = {
  ...withNames(1, 'mm millimeter millimeters millimetre millimetres milimetro milimetros millimetri milimetre'),
  ...withNames(0.001, `${MICROMETRE} ${MICROMETRE_ROMANCE}`),
  cm: 10,
  ...withNames(25.4, INCH),
  ...withNames(0.0254, 'thou mil mils'),
};
const SPEED: Units = {
  ...per({ ...withNames(1, 'm mt meter meters metre metres'), ...withNames(0.3048, 'ft feet') }, MINUTE_OR_SECOND),
  ...withNames(1, 'mpm smm mmin'),
  'mm/s': 0.06,
  ...withNames(0.3048, 'sfm sfpm fpm'),
};
const FEED: Units = { ...LENGTH, ...per(LENGTH, withNames(1, REVOLUTION)), mmpr: 1, mmrev: 1, ipr: 25.4 };
const FEED_PER_MINUTE: Units = {
  ...per({ mm: 1, ...withNames(25.4, INCH) }, MINUTE_OR_SECOND),
  mmpm: 1,
  ipm: 25.4,
};
const SPINDLE_SPEED: Units = {
  ...per(withNames(1, `1 ${REVOLUTION}`), MINUTE),
  ...withNames(1, 'rpm upm /min d/d'),
};
const ROUGHNESS: Units = {
  ...withNames(1, `${MICROMETRE} ${MICROMETRE_ROMANCE} mum u`),
  nm: 0.001,
  mm: 1000,
  ...withNames(0.0254, 'uin ?in uinch uinches u" upol upulg microin microinch microinches'),
};
export const FORCE: Units = {
  ...withNames(1, 'n newton newtons'),
  kn: 1000,
  dan: 10,
  ...withNames(9.80665, 'kgf kp kg'),
  ...withNames(4.4482216, 'lbf lb lbs'),
};
const ANGLE: Units = withNames(1, 'deg degree degrees grad ° graus grados degres gradi derece');
export const TIME: Units = {
  ...withNames(1, 's sec secs second seconds sek seg sn'),
  ...withNames(1e-3, 'ms msec'),
  us: 1e-6,
  ns: 1e-9,
  min: 60,
};
export const VOLTAGE: Units = { ...withNames(1, 'v volt volts'), mv: 0.001 };
export const CELSIUS: Units = withNames(1, 'c °c degc');

/** The quantities that accept a unit. `usual[0]` is our own unit, and `inch` is the one that inch shops use. */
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

/** Removes accents. A Turkish file that is decoded as Western European has ý, þ and ð for ı, ş and ğ. */
export const plainLetters = (text: string): string =>
  text
    .replace(/[ıýÝİ]/g, 'i')
    .replace(/[þÞ]/g, 's')
    .replace(/[ðÐ]/g, 'g')
    .replace(/ß/g, 'ss')
    .normalize('NFKD')
    .replace(/\p{M}/gu, '');

/** Normalises a unit: "[mm / Rev.]", "mm per rev", "mm_rev" and "mm·rev⁻¹" all become "mm/rev". */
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

/** A unit with a power of ten, as in "x10^-3 in/rev". Positive powers are refused: authors use them both ways. */
const SCALED = /^[x×*]?10\^?[-−](\d)(\p{L}.*)$/u;

export function conversionFactor(units: Units, unit: string): number | undefined {
  if (Object.hasOwn(units, unit)) return units[unit];
  const [, power, rest] = SCALED.exec(unit) ?? [];
  const factor = rest && conversionFactor(units, rest);
  return factor ? factor / 10 ** Number(power) : undefined;
}

export function isUnit(text: string): boolean {
  const name = unitName(text);
  return ALL.some((units) => conversionFactor(units, name) !== undefined);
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

/** Converts to our unit and rounds off floating-point noise; undefined if `unit` is not of this dimension. */
export function convert(value: number, unit: string, dimension: Dimension): number | undefined {
  const factor = conversionFactor(DIMENSIONS[dimension].units, unitName(unit));
  return factor === undefined ? undefined : Number((value * factor).toPrecision(12));
}
