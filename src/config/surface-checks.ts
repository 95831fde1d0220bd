import { listAt, type Report } from '../common/config-checks.js';
import { valueAt } from '../common/schema-problems.js';
import { operationSchema, type OperationConfig } from './machine-schema.js';

const overlap = ({ at: a, program }: OperationConfig, { at: b, program: other }: OperationConfig): boolean =>
  !!a &&
  a.pass === b?.pass &&
  String(program) === String(other) &&
  (a.from ?? 0) < (b.to ?? Infinity) &&
  (b.from ?? 0) < (a.to ?? Infinity);

/** Checks the keys that place an operation in a part. Reported paths are relative to the machine's `operations`. */
export function checkSurfaces(machine: unknown, report: Report): void {
  const given = valueAt(machine, ['operations']);
  const operations = listAt(machine, 'operations').map((entry) => operationSchema.safeParse(entry).data);
  const wholeParts = valueAt(machine, ['parts']) !== undefined;
  if (!wholeParts && given === undefined) report([], 'expected a list, found nothing');
  if (!wholeParts && Array.isArray(given) && !given.length)
    report([], 'expected at least 1 entries, found a list of 0');
  operations.forEach((operation, i) => {
    if (!operation) return;
    for (const key of ['at', 'direction', 'program'] as const)
      if (!wholeParts && operation[key] !== undefined) report([i, key], 'needs "parts: {}" on the machine');
    const earlier = operations.slice(0, i).find((other) => other && overlap(operation, other));
    if (earlier) report([i, 'at'], `overlaps that of ${earlier.id}`);
  });
}
