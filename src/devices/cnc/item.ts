import type { CncConfig, FeedRateUnit, Role } from './schema.js';

/** One data item of a control. */
export interface Item {
  id: string;
  name: string | null;
  /** The role that its type or name suggests. */
  role: Role | null;
  /** A fallback: used for its role only if the control has no better item. */
  isFallback?: boolean;
  /** Items of one path (channel, turret) of a multi-path control share this. */
  path: string | null;
  /** Items of one spindle share this. */
  spindle?: string;
  /** The factor that converts its value to mm, seconds and rev/min. Null when the unit is unknown. */
  scale: number | null;
  /** Null is UNAVAILABLE, or not reported yet. */
  value: string | null;
  wasReported: boolean;
  wasAvailable: boolean;
}

export type ItemDefinition = Omit<Item, 'value' | 'wasReported' | 'wasAvailable'>;
export type ConfiguredItems = Partial<Record<Role, string>>;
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

/** The unit conversion that the configuration sets for a role. It overrides the units that the control states. */
export function configuredScale(role: Role | null, { feedRateUnit, lengthUnit }: UnitKeys): number | undefined {
  if (role === 'feedRate') return feedRateUnit && MM_PER_SECOND[feedRateUnit];
  const isLength = role === 'feedPerRev' || role === 'diameter' || role === 'radius' || role === 'z';
  return isLength && lengthUnit ? { mm: 1, in: MM_PER_INCH }[lengthUnit] : undefined;
}

export const sameName = (a: string | null | undefined, b: string): boolean => a?.toLowerCase() === b.toLowerCase();

export const configuredRole = (configured: ConfiguredItems, ...names: (string | null)[]): Role | undefined =>
  (Object.entries(configured) as [Role, string][]).find(([, wanted]) =>
    names.some((name) => sameName(name, wanted)),
  )?.[0];

/** Adapters on a Windows PC write numbers in its locale, and some add the percent sign. */
export function signedNumberOf({ value, scale }: Item): number {
  const written = value?.trim().replace(',', '.').replace(/ *%$/, '');
  return written ? Number(written) * (scale ?? 1) : NaN;
}

export const numberOf = (item: Item): number => Math.abs(signedNumberOf(item));

export const labelOf = (item: Item): string => item.name ?? item.id;
