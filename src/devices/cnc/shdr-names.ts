import type { ItemDefinition } from './item.js';
import type { Role } from './schema.js';

/**
 * SHDR carries no item types, so items are recognised by name: those of Mazak, Okuma and Fanuc adapters, and of the
 * MTConnect standard. Case and underscores are ignored.
 */
const OF_A_SPINDLE: [Role, RegExp][] = [
  ['rpm', /^(s\d{0,2}(rpm|speed)|spindle(speed|rpm)|rotaryvelocity)$/],
  ['cuttingSpeed', /^s\d(cutting|surface)speeda$/],
  ['spindleOverride', /^(s\d{0,2}(speed)?ovr|(spindle(speed)?|rotaryvelocity)(ovr|override))$/],
];
/** Okuma puts the path's number in front (p2Fovr); Mazak and Fanuc put it last, from the second path on (Fovr2). */
const OF_A_PATH: [Role, RegExp][] = [
  ['feedRate', /^(fact|pathfeedrate|feedrate)$/],
  ['feedPerRev', /^(fract|pathfeedrateperrevolution)$/],
  ['feedOverride', /^(f|feed|feedrate|pathfeedrate)(ovr|override)$/],
  ['tool', /^(toolnumber|currenttool|toolid)$/],
  ['execution', /^(execution|runstatus|programstatus)$/],
  ['mode', /^(controller)?mode$/],
  ['dryRun', /^(cmo)?dryrun$/],
  ['machineLock', /^(cmo)?machine(axis)?lock$/],
  ['program', /^program$/],
  ['partCount', /^partcount(act)?$/],
];
const OF_THE_MACHINE: [Role, RegExp][] = [
  ['emergencyStop', /^(estop(state)?|emergencystop)$/],
  ['availability', /^avail(ability)?$/],
];

const roleIn = (names: [Role, RegExp][], name: string): Role | null =>
  names.find(([, pattern]) => pattern.test(name))?.[0] ?? null;

export function recognise(key: string): Pick<ItemDefinition, 'role' | 'path' | 'spindle' | 'isFallback'> {
  const name = key.toLowerCase().replaceAll('_', '');
  const ofSpindle = roleIn(OF_A_SPINDLE, name);
  // Okuma's plain cutting speed is that of the first spindle only.
  if (ofSpindle)
    return { role: ofSpindle, path: null, spindle: /^s(\d+)/.exec(name)?.[1], isFallback: name.includes('cutting') };

  const [bare, number] = [name.replace(/\d/, ''), /\d/.exec(name)?.[0]];
  const plain = roleIn(OF_A_PATH, bare);
  if (plain) return { role: plain, path: number ?? '1', isFallback: bare === 'toolid' };
  const prefixed = bare.startsWith('p') ? roleIn(OF_A_PATH, bare.slice(1)) : null;
  // Okuma's "p" without a number is the whole control.
  if (prefixed) return { role: prefixed, path: number ?? null };
  return { role: roleIn(OF_THE_MACHINE, name), path: null };
}
