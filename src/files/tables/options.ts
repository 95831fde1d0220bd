import type { Factor, ModelInput } from '../../models/model.js';
import type { ColumnChoices, ColumnRole } from './roles.js';

/** By role. `system` is for every column that states no unit. */
export type StatedUnits = Partial<Record<ColumnRole, string>> & { system?: 'inch' | 'metric' };

/** What the user says of a table, so that the file need not be edited. */
export interface TableOptions {
  columns?: ColumnChoices;
  /** Columns to leave out, whatever they are named. */
  ignore?: string[];
  units?: StatedUnits;
  /** The real values of a coded column, from its lowest code up. */
  levels?: Partial<Record<ColumnRole, number[]>>;
  /** An empty condition repeats the one above it. */
  fillDown?: boolean;
  /** For factors that are not a column. */
  constants?: ModelInput & { rpm?: number; diameter?: number };
  /** The conditions that the model will use; by default all. Problems with the others are only warnings. */
  factors?: readonly Factor[];
  sheet?: string;
  withoutForces?: boolean;
}

export const matters = (role: ColumnRole, { factors }: TableOptions): boolean =>
  !factors || !['speed', 'feed', 'depth', 'noseRadius'].includes(role) || factors.includes(role as Factor);
