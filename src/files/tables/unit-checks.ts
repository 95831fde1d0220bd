import { InputError } from '../../common/errors.js';
import { median, short } from '../../common/numbers.js';
import {
  suggestsInches,
  couldBeInches,
  expectationOf,
  isPossible,
  isUsual,
  likelyUnits,
  unusualText,
  type Measure,
} from '../../common/plausibility.js';
import { DIMENSIONS, conversionFactor } from '../../common/units.js';
import { isRoughness } from '../phrases.js';
import type { Column } from './columns.js';
import { matters, type TableOptions } from './options.js';
import { MEASURE_OF } from './roles.js';
import type { LoneDiameter } from './unused.js';

/** In m/min. Carbide seldom cuts steel faster, so a higher value may be in rpm or sfm. */
const DOUBTFUL_SPEED = 500;
/** In m/min. Aluminium is cut this fast, so a column named as the cutting speed is believed up to this value. */
const FASTEST_CUT = 1500;
/**
 * An Ra under MIRROR_RA shows that a tiny feed is in mm, not inches. A very high Ra is credible only from HEAVY_FEED
 * up.
 */
const MIRROR_RA = 0.3;
const HEAVY_FEED = 0.6;
const INCH_FACTORS = [25.4, 0.3048, 0.0254];

/** A column with its median in our unit. */
interface Typical {
  column: Column;
  measure: Measure;
  value: number;
}

function typicalOf(column: Column): Typical[] {
  const { role, sample, units, unit, decode } = column;
  const measure = MEASURE_OF[role];
  const written = decode ? median(sample.levels.map(decode)) : sample.median;
  return measure && written > 0 ? [{ column, measure, value: written * (conversionFactor(units, unit) ?? 1) }] : [];
}

const isInInches = ({ column: { units, unit }, measure, value }: Typical): boolean =>
  unit ? INCH_FACTORS.includes(conversionFactor(units, unit) ?? 1) : suggestsInches(measure, value);

/**
 * Whether other columns suggest inches. The feed decides. Roughness has its own instrument, so an Ra in microinches
 * says nothing about the conditions.
 */
function isAmongInches({ measure }: Typical, all: readonly Typical[]): boolean {
  const inInches = all.filter(isInInches);
  if (isRoughness(measure) && inInches.length) return true;
  const feed = all.find(({ column }) => column.role === 'feed' || column.role === 'feedPerMinute');
  if (!feed || inInches.includes(feed)) return inInches.some((one) => !isRoughness(one.measure));
  return !feed.column.unit && couldBeInches(feed.measure, feed.value) && inInches.length > 0;
}

const valueOf = (measure: Measure, all: readonly Typical[]): number =>
  all.find(({ column }) => column.role === measure)?.value ?? NaN;

/** Whether the feed is clearly in millimetres and no column has an inch unit. A small length then means a fine cut. */
function isMetric(all: readonly Typical[]): boolean {
  const [feed, ra] = [valueOf('feed', all), valueOf('ra', all)];
  if (all.some((one) => one.column.unit && isInInches(one))) return false;
  if (suggestsInches('ra', ra)) return feed >= HEAVY_FEED && isUsual('feed', feed);
  const isStated = all.some(({ column }) => column.role === 'feed' && column.unit);
  return isStated || isUsual('feed', feed) || (suggestsInches('feed', feed) && ra < MIRROR_RA);
}

/** Whether an unusual value in a metric table is that of hard, fine, fast or heavy turning. */
function isBelievable({ column, measure, value }: Typical, all: readonly Typical[]): boolean {
  if (!isPossible(measure, value)) return false;
  const isLow = value < expectationOf(measure).usual[0];
  if (measure === 'speed') return !isLow && value <= FASTEST_CUT && namesCuttingSpeed(column);
  // A large "D" is the diameter.
  if (measure === 'depth') return isLow || !column.guessed;
  if (isRoughness(measure)) return isLow ? !isUsual('feed', valueOf('feed', all)) : valueOf('feed', all) >= HEAVY_FEED;
  return isLow && (measure === 'feed' || measure === 'noseRadius');
}

/** A heading of just "Speed" does not count, since it is used for the spindle speed too. */
const namesCuttingSpeed = ({ heading }: Column): boolean =>
  /\bvc?\b|cut|surface|schnitt|corte|coupe|taglio|kesme/i.test(heading);

/** Throws for values that are probably in another unit than assumed, and warns of those that may be. */
export function checkUnits(columns: readonly Column[], options: TableOptions, diameter: LoneDiameter): string[] {
  const all = columns
    .filter((column, i) => columns.findIndex(({ role }) => role === column.role) === i)
    .flatMap(typicalOf);
  const [warnings, findings, unitFlags]: string[][] = [[], [], []];
  const metric = isMetric(all);
  for (const typical of all) {
    const { column, measure, value } = typical;
    const { role, heading, index, unitFrom } = column;
    const amongInches = !metric && isAmongInches(typical, all);
    const either = unitFrom === 'nowhere' && amongInches && couldBeInches(measure, value);
    const ours = DIMENSIONS[expectationOf(measure).dimension].usual[0];
    const subject = `${role} of about ${short(value)} ${ours} in column "${heading || index}"`;
    if (isUsual(measure, value) && !either) {
      if (role !== 'speed' || unitFrom !== 'nowhere') continue;
      // Lower-case "speed" is the heading in our own sheets and exports, where it is never rpm.
      const isHinted = diameter === 'named' || (diameter === 'possible' && heading !== 'speed');
      const mayBeSpindle = isHinted && !namesCuttingSpeed(column);
      if (value <= DOUBTFUL_SPEED) {
        if (mayBeSpindle && diameter === 'named')
          warnings.push(
            `${subject} has no unit, and stands beside a diameter; if it is in rpm, give --units speed=rpm`,
          );
      } else if (mayBeSpindle && matters(role, options)) {
        findings.push(
          `${subject} is high, has no unit, and stands beside ${diameter === 'named' ? 'a' : 'what may be a'} diameter: it may be in rpm (if not, give --units speed=m/min)`,
        );
        unitFlags.push('speed=rpm');
      } else
        warnings.push(
          `${subject} is high, and has no unit; if it is in rpm or sfm, give --units speed=rpm or speed=sfm`,
        );
      continue;
    }
    const likely = likelyUnits(measure, unitFrom === 'nowhere' ? value : column.sample.median, amongInches);
    const hints = [
      ...likely.map((unit) => `in ${unit === 'in' ? 'inches' : unit}`),
      ...(role === 'depth' && value > 1 ? ['the diameter'] : []),
    ];
    if (role === 'depth' && value < 200) hints.reverse();
    const cause = isUsual(measure, value) ? 'has no unit, and stands among inches' : unusualText(measure, value);
    const finding = `${subject} ${cause}${hints.length ? `: it may be ${hints.join(' or ')}` : ''}`;
    // Doubts about forces are only warnings, since Fy/Fz is the same in any unit.
    const trusted = unitFrom === 'user' || (unitFrom === 'file' && isPossible(measure, value));
    if (measure === 'force') warnings.push(`${finding}; --units force=UNIT states the unit of the forces`);
    else if (trusted || !matters(role, options)) warnings.push(finding);
    else if (metric && isBelievable(typical, all))
      warnings.push(`${finding}; it is read as ${ours}, unless you give --units ${role}=UNIT`);
    else {
      findings.push(finding);
      unitFlags.push(hints[0] === 'the diameter' ? '' : `${role}=${likely[0] ?? 'UNIT'}`);
      if (!unitFlags.at(-1))
        findings.push(`if so, give --columns diameter=${index}, and --columns depth=COLUMN or --depth MM`);
    }
  }
  if (!findings.length) return warnings;
  const pairs = unitFlags.filter(Boolean).join(',');
  const remedy = pairs
    ? `if so, give --units ${pairs}; a unit that you state is taken as it is`
    : '--units depth=UNIT states its unit';
  throw new InputError([...findings, remedy].join('\n'));
}
