/**
 * - `ready`: at 100%, and free to steer once a cut is steady.
 * - `steering`: the law sets the override.
 * - `stood-down`: something could not be trusted, or the tool broke. No higher than it was, nor over 100%, for the rest of the cut.
 * - `overloaded`: at the minimum for the rest of the cut.
 */
export type FeedState = 'ready' | 'steering' | 'stood-down' | 'overloaded';

/**
 * - `air`: a whole window without force, measured from a zero that is known to be right.
 * - `steady`: a steady window of an operation that asks for control, while that is switched on.
 * - `distrust`: an input cannot be trusted, the tool broke, or the cut ended.
 * - `overload`: the force is over its limit.
 */
export type FeedEvent = 'air' | 'steady' | 'distrust' | 'overload';

/** The daemon may start in the middle of a cut, so it does not steer until it has seen air. */
export const FIRST_STATE: FeedState = 'stood-down';

/** An event that is not listed leaves the state unchanged. Only air ends `stood-down` and `overloaded`. */
const TRANSITIONS: Record<FeedState, Partial<Record<FeedEvent, FeedState>>> = {
  ready: { steady: 'steering', distrust: 'stood-down', overload: 'overloaded' },
  steering: { air: 'ready', distrust: 'stood-down', overload: 'overloaded' },
  'stood-down': { air: 'ready', overload: 'overloaded' },
  overloaded: { air: 'ready' },
};

/** The states that last for the rest of a cut, each with the event that causes it. */
export const LATCHED_BY: Partial<Record<FeedState, FeedEvent>> = { 'stood-down': 'distrust', overloaded: 'overload' };

export const nextState = (state: FeedState, event: FeedEvent): FeedState => TRANSITIONS[state][event] ?? state;
