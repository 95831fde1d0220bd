import type { Measure } from '../../common/plausibility.js';
import type { Subject } from '../names.js';

/** Roles are assigned to columns in this order. */
export const COLUMN_ROLES = [
  'speed',
  'feed',
  'depth',
  'noseRadius',
  'rake',
  'fx',
  'fy',
  'fz',
  'ratio',
  'force',
  'ra',
  'rz',
  'speedRecommended',
  'feedRecommended',
  'depthRecommended',
  'stepover',
  'scallopWidth',
  'scallopHeight',
  'cut',
  'chipVolume',
  'feedPerMinute',
  'rpm',
  'diameter',
] as const satisfies Subject[];

export type ColumnRole = (typeof COLUMN_ROLES)[number];
export type ColumnChoices = Partial<Record<ColumnRole, string | number>>;
export type Values = Partial<Record<ColumnRole, number>>;

export const FORCE_ROLES: ColumnRole[] = ['fx', 'fy', 'fz', 'ratio', 'force'];
export const LABEL_ROLES: ColumnRole[] = ['cut', 'chipVolume'];
/** Speed and feed are worked out from these. */
export const SOURCE_ROLES: ColumnRole[] = ['feedPerMinute', 'rpm', 'diameter'];
export const CONDITION_ROLES: ColumnRole[] = ['speed', 'feed', 'depth', 'noseRadius', 'rake', ...SOURCE_ROLES];

/** The plausible range that each role's values are checked against. */
export const MEASURE_OF: Partial<Record<ColumnRole, Measure>> = {
  speed: 'speed',
  feed: 'feed',
  depth: 'depth',
  noseRadius: 'noseRadius',
  diameter: 'diameter',
  rpm: 'rpm',
  feedPerMinute: 'feedPerMinute',
  ra: 'ra',
  rz: 'rz',
  fz: 'force',
  force: 'force',
  speedRecommended: 'speed',
  feedRecommended: 'feed',
  depthRecommended: 'depth',
};
