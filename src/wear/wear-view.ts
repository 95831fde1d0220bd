import type { EdgeLife } from '../vocabulary/parts.js';

/** What is known of the inserts, at one step. */
export interface WearView {
  toolLife: EdgeLife[];
}

export interface WithWear {
  /** With whole parts only. */
  wear?: WearView;
}
