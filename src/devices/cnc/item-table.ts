import type { CncReport, CncValues } from '../../vocabulary/cnc-report.js';
import { isExecution, isSwitchedOn, stateOf, standardValueOf } from './control-state.js';
import {
  labelOf,
  numberOf,
  sameName,
  signedNumberOf,
  type ChosenItems,
  type Item,
  type ItemDefinition,
  type ConfiguredItems,
} from './item.js';
import { idlePathFinder } from './paths.js';
import { ROLES, type Role } from './schema.js';

const MOST_ITEMS = 5000;
const MOTIONS: Role[] = ['rpm', 'cuttingSpeed', 'feedRate', 'feedPerRev'];
const NUMERIC: Role[] = [...MOTIONS, 'diameter', 'radius', 'z', 'feedOverride', 'spindleOverride'];
/** Cutting is halted while any of these is on. */
const SWITCHES: Role[] = ['emergencyStop', 'dryRun', 'machineLock'];
/** A cut can be judged without these. */
const LABELS: Role[] = ['program', 'partCount', 'z'];
export const STATES: Role[] = [...SWITCHES, 'mode', 'availability'];

function isUsable(item: Item, role: Role): boolean {
  if (NUMERIC.includes(role)) return item.scale !== null && Number.isFinite(numberOf(item));
  return role === 'execution' ? isExecution(item) : item.value !== null;
}

function whyUnusable(item: Item, role: Role): string {
  if (item.value === null) return `${labelOf(item)} is UNAVAILABLE`;
  if (item.scale === null) return `the adapter does not say what unit ${labelOf(item)} is in: set cnc.feedRateUnit`;
  return `${labelOf(item)} is "${item.value}", which is no ${role === 'execution' ? 'execution state' : 'number'}`;
}

/** Narrows several items for one role down to the active ones. Returns all if none is active. */
function narrow(known: Item[], role: Role, rpm: Item | undefined): Item[] {
  const active = known.filter((item) => {
    // Of several spindles, the one that turns is the one that cuts; the first is often the one that stands still.
    if (MOTIONS.includes(role)) return numberOf(item) > 0;
    if (role === 'spindleOverride') return item.spindle !== undefined && item.spindle === rpm?.spindle;
    return SWITCHES.includes(role) && isSwitchedOn(item);
  });
  return active.length ? active : known;
}

/**
 * The latest value of each data item, and the CNC report made from them. Each role takes the item named in `cnc.items`,
 * or else the only one that fits.
 */
export class ItemTable {
  readonly items = new Map<string, Item>();
  private readonly byRole = new Map<Role, Item[]>();
  private readonly idlePaths = idlePathFinder();
  private valuesChange = false;

  constructor(private readonly configured: ConfiguredItems) {}

  define(definition: ItemDefinition): void {
    if (this.items.has(definition.id) || this.items.size >= MOST_ITEMS) return;
    this.items.set(definition.id, { ...definition, value: null, wasReported: false, wasAvailable: false });
    this.byRole.clear();
  }

  set(id: string, sent: string): void {
    const item = this.items.get(id);
    if (!item) return;
    const value = /^\s*unavailable\s*$/i.test(sent) ? null : sent.slice(0, 200);
    this.valuesChange ||= item.value !== null && value !== null && value !== item.value;
    item.value = value;
    item.wasReported = true;
    item.wasAvailable ||= value !== null;
  }

  /** The item for each role, or why there is none although there should be. `unset` roles are UNAVAILABLE. */
  choose(): { chosen: ChosenItems; problems: Map<Role, string>; unset: Set<Role> } {
    const named = this.configured.execution === undefined ? undefined : this.matching('execution').at(0);
    const idle = this.idlePaths([...this.items.values()], named?.path ?? null);
    const chosen: ChosenItems = {};
    const problems = new Map<Role, string>();
    const unset = new Set<Role>();
    for (const role of ROLES) {
      const configured = this.configured[role];
      const everywhere = configured !== undefined || role === 'emergencyStop';
      const all = this.candidates(role).filter(({ path }) => everywhere || !idle.has(path));
      const usable = narrow(
        all.filter((item) => isUsable(item, role)),
        role,
        chosen.rpm,
      );
      const agree = usable.every(
        (item) =>
          standardValueOf(item) === standardValueOf(usable[0]) ||
          (NUMERIC.includes(role) && Math.abs(numberOf(item) / numberOf(usable[0]) - 1) < 0.02) ||
          (role === 'tool' && numberOf(item) === numberOf(usable[0])),
      );
      if (usable.length && agree) chosen[role] = usable[0];
      else if (usable.length) {
        const ofPaths = new Set(usable.map(({ path }) => path)).size > 1;
        const hint = ofPaths ? ', or name the execution of the turret that carries the dynamometer' : '';
        problems.set(role, `${usable.map(labelOf).join(' and ')} could each be ${role}: name one in cnc.items${hint}`);
      } else if (all.length) problems.set(role, whyUnusable(all[0], role));
      else if (configured !== undefined) problems.set(role, `the CNC has no item "${configured}"`);
      if (!usable.length && all.at(0)?.value === null) unset.add(role);
    }
    return { chosen, problems, unset };
  }

  report(): CncReport {
    const { chosen, problems, unset } = this.choose();
    const unitless = this.candidates('feedRate').at(0)?.scale === null;
    const bareFeed = unitless && !chosen.feedPerRev && !chosen.feedOverride ? this.bareFeed(chosen.rpm) : undefined;
    // A missing role that is not named in `cnc.items` is no problem if other items give the same information.
    const covered: Partial<Record<Role, unknown>> = {
      spindleOverride: chosen.rpm ?? chosen.cuttingSpeed,
      feedOverride: chosen.feedPerRev ?? (chosen.rpm && chosen.feedRate),
      feedRate: chosen.feedPerRev ?? (unitless && (chosen.feedOverride ?? (!chosen.rpm || bareFeed !== undefined))),
      rpm: chosen.feedPerRev && chosen.cuttingSpeed,
    };
    const isOptional = (role: Role): boolean =>
      LABELS.includes(role) || (this.configured[role] === undefined && (STATES.includes(role) || !!covered[role]));
    const [lacking, problem] = [...problems].find(([role]) => !isOptional(role)) ?? [];
    const hasValues = ROLES.some((role) => chosen[role] && !STATES.includes(role));
    const offline = this.whyOffline();
    const lost =
      offline ?? problem ?? (hasValues ? null : 'the CNC reports no speed, feed or tool, or all are UNAVAILABLE');
    const unavailable = !!offline || (lacking ? unset.has(lacking) : !hasValues);
    return {
      type: 'cnc',
      lost,
      values: lost ? {} : valuesOf(chosen),
      ...(unavailable && { unavailable }),
      ...(!lost && bareFeed !== undefined && { bareFeed }),
    };
  }

  /** Feed per revolution from a feed rate of unknown unit, taken as mm/s. Undefined if several rates are above zero. */
  private bareFeed(rpm: Item | undefined): number | undefined {
    const rates = this.candidates('feedRate').map((item) => numberOf(item));
    const moving = new Set(rates.filter((rate) => rate > 0));
    if (!rpm || moving.size > 1 || !rates.some(Number.isFinite)) return undefined;
    return numberOf(rpm) > 0 ? (60 * ([...moving].at(0) ?? 0)) / numberOf(rpm) : 0;
  }

  /** An adapter that has lost its control may only set `availability`, and keep the other items' last values. */
  private whyOffline(): string | undefined {
    const items = this.matching('availability').filter(({ wasReported }) => wasReported);
    // Some adapters never set `availability`; changing values then show that the control is online.
    const offline =
      items.length && items.every((item) => item.value === null && (item.wasAvailable || !this.valuesChange));
    return offline ? `the CNC is not available: ${labelOf(items[0])} is UNAVAILABLE` : undefined;
  }

  private matching(role: Role): Item[] {
    const known = this.byRole.get(role);
    if (known) return known;
    const wanted = this.configured[role];
    const tests: ((item: Item) => boolean)[] =
      wanted === undefined
        ? [(item) => item.role === role]
        : [
            ({ id }) => id === wanted,
            ({ name }) => name === wanted,
            ({ id, name }) => sameName(id, wanted) || sameName(name, wanted),
          ];
    const found = tests.map((test) => [...this.items.values()].filter(test)).find(({ length }) => length) ?? [];
    this.byRole.set(role, found);
    return found;
  }

  private candidates(role: Role): Item[] {
    if (this.configured[role] !== undefined) return this.matching(role);
    const found = this.matching(role).filter((item) => item.wasAvailable);
    return found.every((item) => item.isFallback) ? found : found.filter((item) => !item.isFallback);
  }
}

function valuesOf(chosen: ChosenItems): CncValues {
  const number = (role: Role): number | undefined => chosen[role] && numberOf(chosen[role]);
  const text = (role: Role): string | undefined => chosen[role]?.value?.trim();
  const [rpm, feedRate, cuttingSpeed, radius] = [
    number('rpm'),
    number('feedRate'),
    number('cuttingSpeed'),
    number('radius'),
  ];
  const fromRate = feedRate === undefined || rpm === undefined ? undefined : rpm > 0 ? (60 * feedRate) / rpm : 0;
  const feed = number('feedPerRev') ?? fromRate;
  return {
    rpm,
    // Some controls give 0 for the spindle that they do not count as the main one.
    speed: cuttingSpeed ? cuttingSpeed * 0.06 : undefined,
    diameter: number('diameter') ?? (radius && 2 * radius),
    ...(chosen.z && { z: signedNumberOf(chosen.z) }),
    feed,
    feedOverride: number('feedOverride'),
    spindleOverride: number('spindleOverride'),
    // A control that has no tool ids reports 0.
    tool: chosen.tool?.isFallback && number('tool') === 0 ? undefined : text('tool'),
    ...stateOf(chosen, feed !== undefined),
    program: text('program'),
    part: text('partCount'),
  };
}
