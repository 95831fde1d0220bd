import { InputError } from '../../common/errors.js';
import { median, short } from '../../common/numbers.js';
import {
  betraysInches,
  couldBeInches,
  expectationOf,
  isPossible,
  isUsual,
  likelyUnits,
  unusualText,
  type Measure,
} from '../../common/plausibility.js';
import { DIMENSIONS, worthOf } from '../../common/units.js';
import { isRoughness } from '../vocabulary.js';
import type { Column } from './columns.js';
import { matters, type TableOptions } from './options.js';
import { MEASURE_OF } from './roles.js';
import type { LoneDiameter } from './unused.js';

/** Carbide seldom runs faster in steel, and a spindle or an inch shop often shows more. */
const DOUBTFUL_SPEED = 500;
/** Aluminium is cut this fast, so a column that calls itself the cutting speed is believed up to here. */
const FASTEST_CUT = 1500;
/** A feed in inches leaves no surface as smooth as the first, and only a heavy feed one rougher than usual. */
const MIRROR_RA = 0.3;
const HEAVY_FEED = 0.6;
const INCH_WORTHS = [25.4, 0.3048, 0.0254];

/** A column with its middle value in our unit. */
interface Typical {
  column: Column;
  measure: Measure;
  value: number;
}

function typicalOf(column: Column): Typical[] {
  const { role, sample, units, unit, decode } = column;
  const measure = MEASURE_OF[role];
  const written = decode ? median(sample.levels.map(decode)) : sample.median;
  return measure && written > 0 ? [{ column, measure, value: written * (worthOf(units, unit) ?? 1) }] : [];
}

const isInInches = ({ column: { units, unit }, measure, value }: Typical): boolean =>
  unit ? INCH_WORTHS.includes(worthOf(units, unit) ?? 1) : betraysInches(measure, value);

/** The feed tells an inch shop from a metric one. A profilometer is set by itself, so Ra tells only of Rz. */
function isAmongInches({ measure }: Typical, all: readonly Typical[]): boolean {
  const inInches = all.filter(isInInches);
  if (isRoughness(measure) && inInches.length) return true;
  const feed = all.find(({ column }) => column.role === 'feed' || column.role === 'feedPerMinute');
  if (!feed || inInches.includes(feed)) return inInches.some((one) => !isRoughness(one.measure));
  return !feed.column.unit && couldBeInches(feed.measure, feed.value) && inInches.length > 0;
}

const valueOf = (measure: Measure, all: readonly Typical[]): number =>
  all.find(({ column }) => column.role === measure)?.value ?? NaN;

/** Whether the feed is plainly in millimetres, and no column speaks of inches. A small length is then a fine cut. */
function isMetric(all: readonly Typical[]): boolean {
  const [feed, ra] = [valueOf('feed', all), valueOf('ra', all)];
  if (all.some((one) => one.column.unit && isInInches(one))) return false;
  if (betraysInches('ra', ra)) return feed >= HEAVY_FEED && isUsual('feed', feed);
  const isStated = all.some(({ column }) => column.role === 'feed' && column.unit);
  return isStated || isUsual('feed', feed) || (betraysInches('feed', feed) && ra < MIRROR_RA);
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

/** People call the spindle's speed plain "Speed" too. */
const namesCuttingSpeed = ({ heading }: Column): boolean =>
  /\bvc?\b|cut|surface|schnitt|corte|coupe|taglio|kesme/i.test(heading);

/** Refuses values that are probably in another unit than they would be read in, and warns of those that may be. */
export function checkUnits(columns: readonly Column[], options: TableOptions, diameter: LoneDiameter): string[] {
  const all = columns
    .filter((column, i) => columns.findIndex(({ role }) => role === column.role) === i)
    .flatMap(typicalOf);
  const [warnings, findings, mends]: string[][] = [[], [], []];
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
      // In small letters, "speed" is the name of our own sheets and exports.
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
        mends.push('speed=rpm');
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
    // Fy/Fz is the same in any unit, so forces stop nothing.
    const trusted = unitFrom === 'user' || (unitFrom === 'file' && isPossible(measure, value));
    if (measure === 'force') warnings.push(`${finding}; --units force=UNIT states the unit of the forces`);
    else if (trusted || !matters(role, options)) warnings.push(finding);
    else if (metric && isBelievable(typical, all))
      warnings.push(`${finding}; it is read as ${ours}, unless you give --units ${role}=UNIT`);
    else {
      findings.push(finding);
      mends.push(hints[0] === 'the diameter' ? '' : `${role}=${likely[0] ?? 'UNIT'}`);
      if (!mends.at(-1))
        findings.push(`if so, give --columns diameter=${index}, and --columns depth=COLUMN or --depth MM`);
    }
  }
  if (!findings.length) return warnings;
  const pairs = mends.filter(Boolean).join(',');
  const mend = pairs
    ? `if so, give --units ${pairs}; a unit that you state is taken as it is`
    : '--units depth=UNIT states its unit';
  throw new InputError([...findings, mend].join('\n'));
}
