import { InputError } from '../../common/errors.js';
import { chosenColumn, FORCE_NAMES, isNamed, unitOf, type Heading } from '../headings.js';
import { ANGLE, FEED, FORCE, LENGTH, ROUGHNESS, SPEED, worthOf, type Units } from '../../common/units.js';

interface RoleSpec {
  names: string[];
  /** Single letters mean different things to different labs, so they count only when no clear name is there. */
  letters?: string[];
  units?: Units;
}

const recommended = (name: string, units: Units): RoleSpec => ({
  names: [`${name}recommended`, `recommended${name}`],
  units,
});

const ROLES = {
  speed: {
    names: ['speed', 'vc', 'cuttingspeed', 'surfacespeed', 'cuttingvelocity', 'schnittgeschwindigkeit'],
    letters: ['v'],
    units: SPEED,
  },
  feed: { names: ['feed', 'fn', 'feedrate', 'feedperrev', 'vorschub'], letters: ['f'], units: FEED },
  depth: {
    names: ['depth', 'ap', 'doc', 'depthofcut', 'cuttingdepth', 'schnitttiefe'],
    letters: ['d', 'a'],
    units: LENGTH,
  },
  noseRadius: {
    names: ['noseradius', 'toolnoseradius', 'cornerradius', 'rn', 're', 'rε', 'eckenradius'],
    letters: ['r', 'radius'],
    units: LENGTH,
  },
  rake: { names: ['rake', 'rakeangle', 'spanwinkel', 'gamma', 'γ'], units: ANGLE },
  fx: { names: FORCE_NAMES.fx, units: FORCE },
  fy: { names: FORCE_NAMES.fy, units: FORCE },
  fz: { names: FORCE_NAMES.fz, units: FORCE },
  ratio: { names: ['ratio', 'fyfz', 'fffc', 'forceratio'] },
  force: { names: ['force', 'resultant', 'resultantforce'], letters: ['f'], units: FORCE },
  ra: {
    names: [
      'ra',
      'measuredra',
      'rameasured',
      'meanra',
      'ramean',
      'raavg',
      'averagera',
      'roughness',
      'surfaceroughness',
    ],
    units: ROUGHNESS,
  },
  rz: { names: ['rz', 'measuredrz', 'rzmeasured', 'meanrz', 'rzmean', 'rzavg', 'averagerz'], units: ROUGHNESS },
  speedRecommended: recommended('speed', SPEED),
  feedRecommended: recommended('feed', FEED),
  depthRecommended: recommended('depth', LENGTH),
  stepover: { names: ['stepover'], units: LENGTH },
  scallopWidth: { names: ['scallopwidth'], units: LENGTH },
  scallopHeight: { names: ['scallopheight'], units: LENGTH },
  cut: { names: ['cut', 'cutid'], letters: ['run', 'runid'] },
  chipVolume: { names: ['chipvolume'] },
} satisfies Record<string, RoleSpec>;

export type ColumnRole = keyof typeof ROLES;
export const COLUMN_ROLES = Object.keys(ROLES) as ColumnRole[];
export type ColumnChoices = Partial<Record<ColumnRole, string | number>>;

export interface Column {
  role: ColumnRole;
  index: number;
  heading: string;
  unit: string;
  units: Units;
}

const specOf = (role: ColumnRole): RoleSpec => ROLES[role];

function candidates(role: ColumnRole, headings: readonly Heading[], free: number[]): number[] {
  const { names, letters = [] } = specOf(role);
  const all = [...names, ...letters];
  const clear = free.filter((i) => isNamed(headings[i], all) && !letters.includes(headings[i].keys[0]));
  if (clear.length) return clear;
  // Several readings of one cut side by side: Ra1, Ra2, Ra3.
  if (role === 'ra' || role === 'rz') return free.filter((i) => new RegExp(`^${role}\\d$`).test(headings[i].keys[0]));
  const lettered = free.filter((i) => letters.includes(headings[i].keys[0]));
  const isForce = (i: number): boolean => worthOf(FORCE, headings[i].unit) !== undefined;
  if (role === 'force') return lettered.filter(isForce);
  const fitting = lettered.filter((i) => !isForce(i));
  // Where both occur, f is the feed and F the force; d the depth and D the diameter.
  const small = fitting.filter((i) => /^[a-z]/.test(headings[i].text));
  return fitting.length > 1 && small.length ? small : fitting;
}

/** Whether this row could be the table's header. */
export function looksLikeHeader(headings: readonly Heading[], choices: ColumnChoices): boolean {
  const all = [...headings.keys()];
  const has = (role: ColumnRole): boolean => {
    const chosen = choices[role];
    if (chosen === undefined) return candidates(role, headings, all).length > 0;
    return /^\d+$/.test(String(chosen))
      ? false
      : headings.some(({ text, keys }) => [text.toLowerCase(), keys[0]].includes(String(chosen).toLowerCase()));
  };
  return COLUMN_ROLES.filter(has).length >= 2;
}

/** Which column is what: first the user's choices, then the usual names. */
export function assignColumns(
  headings: readonly Heading[],
  choices: ColumnChoices,
  ignored: readonly ColumnRole[],
): Column[] {
  const taken = new Map<number, ColumnRole>();
  for (const [role, wanted] of Object.entries(choices) as [ColumnRole, string | number][]) {
    const index = chosenColumn(headings, wanted, headings.length);
    if (taken.has(index)) throw new InputError(`column "${wanted}" is given for both ${taken.get(index)} and ${role}`);
    taken.set(index, role);
  }
  for (const role of COLUMN_ROLES.filter((one) => choices[one] === undefined && !ignored.includes(one))) {
    const found = candidates(
      role,
      headings,
      [...headings.keys()].filter((i) => !taken.has(i)),
    );
    const numbered = found.every((i) => /^r[az]\d$/.test(headings[i].keys[0]));
    if (found.length > 1 && !numbered) {
      const names = found.map((i) => `${i} "${headings[i].text}"`).join(' and ');
      throw new InputError(`columns ${names} could each be ${role}: choose with --columns ${role}=COLUMN`);
    }
    for (const index of found) taken.set(index, role);
  }
  return [...taken]
    .filter(([, role]) => !ignored.includes(role))
    .map(([index, role]) => {
      const { names, letters = [], units = {} } = specOf(role);
      const { text } = headings[index];
      const unit = specOf(role).units ? unitOf(headings[index], [...names, ...letters]) : '';
      if (unit && worthOf(units, unit) === undefined) {
        throw new InputError(
          `column "${text}" is in ${unit}, which is no unit of ${role} here; known are ${Object.keys(units).join(', ')}`,
        );
      }
      return { role, index, heading: text, unit, units };
    });
}
