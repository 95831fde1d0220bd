import type { z } from 'zod';
import { InputError } from './errors.js';

export type Path = PropertyKey[];

export interface Problem {
  path: Path;
  message: string;
}

type Issue = z.core.$ZodIssue;

const TYPE_WORDS: Record<string, string> = {
  string: 'text',
  number: 'a number',
  int: 'a whole number',
  boolean: 'true or false',
  array: 'a list',
  tuple: 'a list',
  object: 'a block of keys',
  record: 'a block of keys',
};

export const valueAt = (root: unknown, path: Path): unknown =>
  path.reduce<unknown>((value, key) => (value as Record<PropertyKey, unknown> | null | undefined)?.[key], root);

export const keyName = (path: Path): string =>
  path.map((key, i) => (typeof key === 'number' ? `[${key}]` : `${i ? '.' : ''}${String(key)}`)).join('');

function bound(words: string, limit: unknown, origin: string): string {
  const unit = { array: ' entries', string: ' characters' }[origin] ?? '';
  return `${words} ${String(limit)}${unit}`;
}

function expectation(issue: Issue): string {
  switch (issue.code) {
    case 'invalid_type':
      return TYPE_WORDS[issue.expected] ?? issue.expected;
    case 'invalid_value':
      return issue.values.length > 1 ? `one of ${issue.values.join(', ')}` : String(issue.values[0]);
    case 'too_small':
      return bound(issue.inclusive ? 'at least' : 'more than', issue.minimum, issue.origin);
    case 'too_big':
      return bound(issue.inclusive ? 'at most' : 'less than', issue.maximum, issue.origin);
    case 'invalid_union': {
      const { options } = issue as { options?: unknown[] };
      if (options) return `one of ${options.filter(Boolean).join(', ')}`;
      return [...new Set(issue.errors.map(([first]) => expectation(first)))].join(', or ');
    }
    default:
      return issue.message;
  }
}

function shown(value: unknown): string {
  if (value === undefined || value === null) return 'nothing';
  if (Array.isArray(value)) return `a list of ${value.length}`;
  if (typeof value === 'object') return 'a block of keys';
  return typeof value === 'number' ? String(value) : JSON.stringify(value).slice(0, 60);
}

/** Each issue as "expected ..., found ...". Where `isSecret` says so, what was found is not repeated. */
export function describeIssues(
  issues: Issue[],
  input: unknown,
  isSecret: (path: Path) => boolean = () => false,
): Problem[] {
  return issues.flatMap((issue) => {
    const { path } = issue;
    if (issue.code === 'unrecognized_keys')
      return issue.keys.map((key) => ({ path: [...path, key], message: 'unknown key' }));
    const value = valueAt(input, path);
    const found = value != null && isSecret(path) ? 'something else (not shown, as it may be secret)' : shown(value);
    return [{ path, message: `expected ${expectation(issue)}, found ${found}` }];
  });
}

/** Validates a request or a message; the error names each key that is wrong. */
export function parseInput<Schema extends z.ZodType>(schema: Schema, input: unknown): z.output<Schema> {
  const result = schema.safeParse(input);
  if (result.success) return result.data;
  const problems = describeIssues(result.error.issues, input).slice(0, 10);
  throw new InputError(
    problems.map(({ path, message }) => (path.length ? `${keyName(path)}: ${message}` : message)).join('; '),
  );
}
