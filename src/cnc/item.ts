import type { CncConfig, FeedRateUnit, Role } from './schema.js';

/** One data item of a control. */
export interface Item {
  id: string;
  name: string | null;
  /** What it could be, judging by its type or name. */
  role: Role | null;
  /** It stands in for its role only on a control that has no better item. */
  secondBest?: boolean;
  /** Items of one path (channel, turret) of a multi-path control share this. */
  path: string | null;
  /** Items of one spindle share this. */
  spindle?: string;
  /** Brings a number to mm, seconds and rev/min. Null when nobody has said what its unit is. */
  scale: number | null;
  /** Null is UNAVAILABLE, or not reported yet. */
  value: string | null;
  wasReported: boolean;
  wasAvailable: boolean;
}

export type ItemDefinition = Omit<Item, 'value' | 'wasReported' | 'wasAvailable'>;
export type ItemsByHand = Partial<Record<Role, string>>;
export type ChosenItems = Partial<Record<Role, Item>>;
export type UnitKeys = Pick<CncConfig, 'feedRateUnit' | 'lengthUnit'>;

export const MM_PER_INCH = 25.4;
export const MM_PER_SECOND: Record<FeedRateUnit, number> = {
  'mm/s': 1,
  'mm/min': 1 / 60,
  'in/s': MM_PER_INCH,
  'in/min': MM_PER_INCH / 60,
  'ft/min': (12 * MM_PER_INCH) / 60,
};

/** The scale that the configuration gives a role. It overrules whatever the control says of its own units. */
export function configuredScale(role: Role | null, { feedRateUnit, lengthUnit }: UnitKeys): number | undefined {
  if (role === 'feedRate') return feedRateUnit && MM_PER_SECOND[feedRateUnit];
  const isLength = role === 'feedPerRev' || role === 'diameter' || role === 'radius';
  return isLength && lengthUnit ? { mm: 1, in: MM_PER_INCH }[lengthUnit] : undefined;
}

export const sameName = (a: string | null | undefined, b: string): boolean => a?.toLowerCase() === b.toLowerCase();

export const roleByHand = (byHand: ItemsByHand, ...names: (string | null)[]): Role | undefined =>
  (Object.entries(byHand) as [Role, string][]).find(([, wanted]) => names.some((name) => sameName(name, wanted)))?.[0];

/** Adapters on a Windows PC write numbers in its locale, and some add the percent sign. */
export function numberOf({ value, scale }: Item): number {
  const written = value?.trim().replace(',', '.').replace(/ *%$/, '');
  return written ? Math.abs(Number(written)) * (scale ?? 1) : NaN;
}

export const labelOf = (item: Item): string => item.name ?? item.id;
