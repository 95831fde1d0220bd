import { parseDecimal, short } from '../../../common/numbers.js';
import type { JobDetail, SurfaceKeys, SurfaceListing } from '../../../vocabulary/jobs.js';
import { UNITS, type Unit } from '../format.js';
import type { Stretch } from './stretch-chart.js';

export const LABELS = {
  name: 'Name',
  limit: 'Ra limit',
  speed: 'Speed, m/min',
  feed: 'Feed, mm/rev',
  depth: 'Depth, mm',
  noseRadius: 'Nose radius, mm',
  material: 'Material',
  insert: 'Insert',
  direction: 'Cut',
  pass: 'Pass',
  from: 'From, s',
  to: 'To, s',
};
/** What stands in the form's fields. */
export type Values = Record<keyof typeof LABELS, string>;

const textOf = (value: number | string | undefined): string => String(value ?? '');
const placeValues = (place: SurfaceKeys['at']): Pick<Values, 'pass' | 'from' | 'to'> => ({
  pass: textOf(place?.pass),
  from: textOf(place?.from),
  to: textOf(place?.to),
});

export function valuesOf({ name, keys, place }: SurfaceListing, unit: Unit): Values {
  const { ra } = keys.limits;
  return {
    name,
    limit: textOf(ra && unit !== UNITS.um ? short(ra * unit.perMicrometre) : ra),
    speed: textOf(keys.speed),
    feed: textOf(keys.feed),
    depth: textOf(keys.depth),
    noseRadius: textOf(keys.noseRadius),
    material: textOf(keys.material),
    insert: textOf(keys.insert),
    direction: keys.direction ?? 'turning',
    ...placeValues(place ?? keys.at),
  };
}

export const movedTo = (values: Values, stretch: Stretch): Values => ({ ...values, ...placeValues(stretch) });

/** The CNC gives the feed and speed. The material is the job's, and the insert that of a surface cut by the same tool. */
export function firstValues({ surfaces, passes }: JobDetail, stretch: Stretch | undefined): Values {
  const sameTool = surfaces.findLast(({ place }) => place && passes[place.pass - 1].tool === stretch?.tool)?.keys;
  let number = surfaces.length + 1;
  while (surfaces.some(({ name }) => name === `surface-${number}`)) number++;
  return {
    name: `surface-${number}`,
    limit: '',
    speed: textOf(stretch?.speed),
    feed: textOf(stretch?.feed),
    depth: '',
    noseRadius: textOf(sameTool?.noseRadius),
    material: textOf(surfaces.findLast(({ keys }) => keys.material)?.keys.material),
    insert: textOf(sameTool?.insert),
    direction: 'turning',
    ...placeValues(stretch),
  };
}

/** A text with a unit, such as "0.006 in/rev", is converted by the daemon. */
const amount = (text: string): number | string | undefined => (text.trim() ? (parseDecimal(text) ?? text) : undefined);

/**
 * The surface's keys, or else what is missing, in words. What was not edited stays as it is in `before`, since the form
 * rounds the limit, and shows the pass that the surface was found in.
 */
export function keysFrom(values: Values, unit: Unit, before?: SurfaceListing): object | string {
  const shown = before && valuesOf(before, unit);
  const isKept = (...fields: (keyof Values)[]): boolean => fields.every((field) => values[field] === shown?.[field]);
  const needed = ['name', 'limit', 'speed', 'feed', 'depth', 'noseRadius', 'pass'] as const;
  const missing = needed.filter((field) => !values[field].trim() && !isKept(field));
  if (missing.length) return `Please fill in: ${missing.map((field) => LABELS[field].split(',')[0]).join(', ')}.`;
  const limit = amount(values.limit);
  const ra = typeof limit === 'number' && unit !== UNITS.um ? `${limit} uin` : limit;
  return {
    ...before?.keys,
    ...Object.fromEntries((['speed', 'feed', 'depth', 'noseRadius'] as const).map((key) => [key, amount(values[key])])),
    ...(!isKept('limit') && { limits: { ...before?.keys.limits, ra } }),
    ...(!isKept('direction') && { direction: values.direction }),
    ...(!isKept('pass', 'from', 'to') && {
      at: { pass: amount(values.pass), from: amount(values.from), to: amount(values.to) },
    }),
    material: values.material.trim() || undefined,
    insert: values.insert.trim() || undefined,
  };
}
