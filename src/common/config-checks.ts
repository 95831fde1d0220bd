import { valueAt, type Path } from './schema-problems.js';

export type Report = (path: Path, message: string) => void;

export const under =
  (report: Report, ...prefix: Path): Report =>
  (path, message) =>
    report([...prefix, ...path], message);

export function listAt(root: unknown, key: string): unknown[] {
  const value = valueAt(root, [key]);
  return Array.isArray(value) ? value : [];
}

export function checkUnique(entries: unknown[], key: string, report: Report): void {
  const values = entries.map((entry) => valueAt(entry, [key]));
  values.forEach((value, i) => {
    if (typeof value === 'string' && values.indexOf(value) < i) report([i, key], `duplicate: "${value}" is used twice`);
  });
}
