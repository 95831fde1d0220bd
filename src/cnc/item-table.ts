import type { CncReport, CncValues } from '../vocabulary/cnc-report.js';
import type { FeedRateUnit, Role } from './schema.js';

export const MM_PER_SECOND: Record<FeedRateUnit, number> = { 'mm/s': 1, 'mm/min': 1 / 60, 'in/min': 25.4 / 60 };

/** One data item of a control. */
export interface Item {
  id: string;
  name: string | null;
  /** What it could be, judging by its type or name. */
  role: Role | null;
  /** It stands in for its role only on a control that has no better item. */
  secondBest?: boolean;
  /** Items of one path (channel) of a multi-path control share this. */
  path: string | null;
  /** Brings a number to mm, seconds and rev/min. */
  scale: number;
  /** Null is UNAVAILABLE, or not reported yet. */
  value: string | null;
  wasAvailable: boolean;
}

const MOST_ITEMS = 5000;
const MOTIONS: Role[] = ['rpm', 'cuttingSpeed', 'feedRate', 'feedPerRev'];
const NUMERIC: Role[] = [...MOTIONS, 'diameter', 'radius', 'feedOverride', 'spindleOverride'];
/** A cut can be judged without these. */
const LABELS: Role[] = ['program', 'partCount'];
const ROLES: Role[] = [...NUMERIC, ...LABELS, 'tool', 'execution'];

const numberOf = ({ value, scale }: Item): number => (value?.trim() ? Math.abs(Number(value)) * scale : NaN);
const label = (item: Item): string => item.name ?? item.id;

/** The latest value of each item, and what they add up to. Items are taken by hand, or else where that is unambiguous. */
export class ItemTable {
  readonly items = new Map<string, Item>();

  constructor(private readonly byHand: Partial<Record<Role, string>>) {}

  define(item: Omit<Item, 'value' | 'wasAvailable'>): void {
    if (!this.items.has(item.id) && this.items.size < MOST_ITEMS)
      this.items.set(item.id, { ...item, value: null, wasAvailable: false });
  }

  set(id: string, value: string): void {
    const item = this.items.get(id);
    if (!item) return;
    item.value = /^unavailable$/i.test(value) ? null : value.slice(0, 200);
    item.wasAvailable ||= item.value !== null;
  }

  private candidates(role: Role): Item[] {
    const wanted = this.byHand[role];
    const all = [...this.items.values()];
    if (wanted === undefined) {
      const found = all.filter((item) => item.role === role && item.wasAvailable);
      return found.every((item) => item.secondBest) ? found : found.filter((item) => !item.secondBest);
    }
    const byId = this.items.get(wanted);
    return byId ? [byId] : all.filter(({ name }) => name === wanted);
  }

  /** The item for each role, or why there is none although there should be. */
  choose(): { chosen: Partial<Record<Role, Item>>; problems: Map<Role, string> } {
    const idle = this.idlePaths();
    const chosen: Partial<Record<Role, Item>> = {};
    const problems = new Map<Role, string>();
    for (const role of ROLES) {
      const byHand = this.byHand[role];
      const all = this.candidates(role).filter(({ path }) => byHand !== undefined || !idle.has(path));
      const known = all.filter((item) =>
        NUMERIC.includes(role) ? Number.isFinite(numberOf(item)) : item.value !== null,
      );
      // Of several spindles, the one that turns is the one that cuts; the first is often the one that stands still.
      const moving = known.filter((item) => numberOf(item) > 0);
      const rivals = MOTIONS.includes(role) && moving.length ? moving : known;
      const agree = rivals.every(
        (item) => item.value === rivals[0].value || Math.abs(numberOf(item) / numberOf(rivals[0]) - 1) < 0.02,
      );
      if (rivals.length && agree) chosen[role] = rivals[0];
      else if (rivals.length)
        problems.set(role, `${rivals.map(label).join(' and ')} could each be ${role}: name one in cnc.items`);
      else if (all.length) problems.set(role, `${label(all[0])} is UNAVAILABLE`);
      else if (byHand !== undefined) problems.set(role, `the control has no item "${byHand}"`);
    }
    return { chosen, problems };
  }

  report(): CncReport {
    const { chosen, problems } = this.choose();
    // What was not asked for by hand matters only when nothing else stands in for it.
    const covered: Partial<Record<Role, unknown>> = {
      spindleOverride: chosen.rpm ?? chosen.cuttingSpeed,
      feedOverride: chosen.feedPerRev ?? chosen.feedRate,
      feedRate: chosen.feedPerRev,
      rpm: chosen.feedPerRev && chosen.cuttingSpeed,
    };
    const spare = (role: Role): boolean =>
      LABELS.includes(role) || (this.byHand[role] === undefined && !!covered[role]);
    const [problem] = [...problems].filter(([role]) => !spare(role)).map(([, text]) => text);
    const lost =
      problem ??
      (Object.keys(chosen).length ? null : 'the control reports no speed, feed or tool, or all are UNAVAILABLE');
    return { type: 'cnc', lost, values: lost ? {} : valuesOf(chosen) };
  }

  /** On a control with several paths, those that are not running while another is, or is at least alive. */
  private idlePaths(): Set<string | null> {
    const states = [...this.items.values()].filter(({ role, path }) => role === 'execution' && path !== null);
    const active = states.filter(({ value }) => value === 'ACTIVE');
    const alive = active.length ? active : states.filter(({ value }) => value !== null).slice(0, 1);
    return new Set(alive.length ? states.filter((item) => !alive.includes(item)).map(({ path }) => path) : []);
  }
}

function valuesOf(chosen: Partial<Record<Role, Item>>): CncValues {
  const number = (role: Role): number | undefined => chosen[role] && numberOf(chosen[role]);
  const text = (role: Role): string | undefined => chosen[role]?.value?.trim();
  const [rpm, feedRate, cuttingSpeed, radius] = [
    number('rpm'),
    number('feedRate'),
    number('cuttingSpeed'),
    number('radius'),
  ];
  const fromRate = feedRate === undefined || rpm === undefined ? undefined : rpm > 0 ? (60 * feedRate) / rpm : 0;
  return {
    rpm,
    // Some controls give 0 for the spindle that they do not count as the main one.
    speed: cuttingSpeed ? cuttingSpeed * 0.06 : undefined,
    diameter: number('diameter') ?? (radius && 2 * radius),
    feed: number('feedPerRev') ?? fromRate,
    feedOverride: number('feedOverride'),
    spindleOverride: number('spindleOverride'),
    tool: text('tool'),
    execution: text('execution'),
    program: text('program'),
    part: text('partCount'),
  };
}
