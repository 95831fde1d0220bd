import { auditTime, takeUntil, tap, timer, type Observable } from 'rxjs';
import { describeError, InputError } from '../../common/errors.js';
import { remark } from '../output.js';

/** What a probe found: tables and remarks for people, the same as data, and the block to paste. */
export interface Findings {
  tables: string[][][];
  remarks: string[];
  data: object;
  block: object | null;
}

/** Follows a connection for some seconds, with a live line twice a second. A link that fails after data keeps its findings. */
export async function watch<T>(
  connection: Observable<T>,
  seconds: number,
  liveLine: (latest: T) => string,
): Promise<T> {
  let seen: { latest: T } | undefined;
  const following = connection.pipe(
    tap((latest) => (seen = { latest })),
    auditTime(500),
    takeUntil(timer(1000 * seconds)),
  );
  try {
    await following.forEach((latest) => remark(liveLine(latest)));
  } catch (error) {
    if (!seen) throw new InputError(describeError(error));
    remark(`warning: the link failed: ${describeError(error)}`);
  }
  if (!seen)
    throw new InputError(`nothing readable arrived in ${seconds} s; check the port, the baud rate and the protocol`);
  return seen.latest;
}
