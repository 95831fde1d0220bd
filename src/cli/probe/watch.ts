import { auditTime, filter, share, switchMap, take, takeUntil, tap, timeout, timer, type Observable } from 'rxjs';
import { describeError, InputError } from '../../common/errors.js';
import type { Stall } from '../../devices/sources/link/byte-link.js';
import { remark } from '../output.js';

/** Boards restart when their port is opened, and some then tare for many seconds. */
const START_SECONDS = 15;

/** What a probe found: tables and remarks for people, the same as data, and the block for the configuration. */
export interface Findings {
  tables: string[][][];
  remarks: string[];
  data: object;
  block: object | null;
  /** Whether the channels were identified from how the forces moved, rather than from their order. */
  sawCut?: boolean;
}

const isStall = (event: unknown): event is Stall => typeof event === 'object' && event !== null && 'hopeless' in event;

/**
 * Watches a connection for `seconds` from its first value, printing a status line twice a second. Returns the latest
 * value, even if the link fails after sending some.
 */
export async function watch<T>(
  connection: Observable<T | Stall>,
  seconds: number,
  liveLine: (latest: T) => string,
): Promise<T> {
  let seen: { latest: T } | undefined;
  let trouble: string | undefined;
  const onStall = ({ reason, hopeless }: Stall): void => {
    if (hopeless) throw new Error(reason);
    if (!trouble) remark(`Still waiting: ${reason}`);
    trouble = reason;
  };
  const giveUp = (): never => {
    throw new Error(trouble ?? `nothing arrived in ${START_SECONDS} s`);
  };
  const values = connection.pipe(
    tap((event) => (isStall(event) ? onStall(event) : (seen = { latest: event }))),
    filter((event): event is T => !isStall(event)),
    timeout({ first: 1000 * Math.max(START_SECONDS, seconds), with: giveUp }),
    share(),
  );
  const over = values.pipe(
    take(1),
    switchMap(() => timer(1000 * seconds)),
  );
  try {
    await values.pipe(auditTime(500), takeUntil(over)).forEach((latest) => remark(liveLine(latest)));
  } catch (error) {
    if (!seen) throw new InputError(describeError(error));
    remark(`warning: the link failed: ${describeError(error)}`);
  }
  if (!seen) throw new InputError('the connection closed before anything arrived');
  return seen.latest;
}
