/**
 * - `ready`: at 100%, and free to steer once a cut is steady.
 * - `steering`: the law sets the override.
 * - `stood-down`: something could not be trusted, or the tool broke. At 100% for the rest of the cut.
 * - `overloaded`: at the minimum for the rest of the cut.
 */
export type FeedState = 'ready' | 'steering' | 'stood-down' | 'overloaded';

/**
 * - `air`: a whole window without force, measured from a zero that is known to be right.
 * - `steady`: a steady window of an operation that asks for control, while that is switched on.
 * - `let-go`: that operation has ended, or control was switched off or on.
 */
export type FeedEvent = 'air' | 'steady' | 'let-go' | 'distrust' | 'overload';

/** Until air is seen, the daemon may have started in the middle of a cut that it knows nothing of. */
export const FIRST_STATE: FeedState = 'stood-down';

/** What is not listed leaves the state as it is. So only air ends the last two. */
const TRANSITIONS: Record<FeedState, Partial<Record<FeedEvent, FeedState>>> = {
  ready: { steady: 'steering', distrust: 'stood-down', overload: 'overloaded' },
  steering: { air: 'ready', 'let-go': 'ready', distrust: 'stood-down', overload: 'overloaded' },
  'stood-down': { air: 'ready', overload: 'overloaded' },
  overloaded: { air: 'ready' },
};

export const nextState = (state: FeedState, event: FeedEvent): FeedState => TRANSITIONS[state][event] ?? state;
