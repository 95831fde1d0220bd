import { InputError } from '../../common/errors.js';
import { ReadingEvidence } from '../../results/learning/revise-verdict.js';
import { surfaceKey } from '../../vocabulary/jobs.js';
import type { MeasuredRecord } from '../../vocabulary/messages.js';
import type { StoredSurfaces } from './stored-surfaces.js';

/**
 * A reading over the limit holds later parts by its surface's name. So a held surface may not leave its job, or the
 * same stretch would pass under another name. `records` are the readings of this machine.
 */
export function refuseDroppingHeld(
  before: StoredSurfaces,
  after: StoredSurfaces,
  records: readonly MeasuredRecord[],
): void {
  for (const { number, surfaces } of before.jobs) {
    const kept = after.jobs.find((job) => job.number === number)?.surfaces;
    for (const { id, keys } of surfaces.filter((one) => kept?.every(({ id }) => id !== one.id))) {
      const evidence = new ReadingEvidence(records, { operations: [], wear: [], alarms: new Map() });
      const key = surfaceKey(id, number);
      const { after: lastGood } = evidence.bounds(key, Infinity);
      const holding = records.findLast(
        ({ reading, cut }) =>
          evidence.keyOfReading(reading) === key &&
          (cut.seq ?? 0) > lastGood &&
          reading.ra > (keys.limits.ra ?? Infinity),
      );
      if (holding)
        throw new InputError(
          `the surface ${id} measured Ra ${holding.reading.ra} um, over its limit, and deleting it would let later parts pass. ` +
            'Measure a newer part within the limit first, or delete the reading if it is wrong. ' +
            'If the surface needs no more checks, take its Ra limit away first',
        );
    }
  }
}
