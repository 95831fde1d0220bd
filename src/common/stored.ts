import { z } from 'zod';
import { describeIssues, keyName } from './schema-problems.js';

/** The check of something that lathewatch has stored. */
export type Shape<T> = z.ZodType<T>;

type Frozen<T> = T extends object ? { readonly [Key in keyof T]: Frozen<T[Key]> } : T;
export type Shapes<T> = { [Key in keyof Required<T>]: Shape<T[Key]> };
/** A shape that is narrower than its type would call a sound record damaged. */
type WideEnough<T, Given extends Shapes<T>> = {
  [Key in keyof Required<T>]: T[Key] extends Frozen<z.output<Given[Key]>> ? unknown : never;
};

/** A shape for each field of `T`. It does not compile if one is missing, or takes more or less than the field's type. */
export const fieldsOf =
  <T>() =>
  <Given extends Shapes<T>>(fields: Given & WideEnough<T, Given>): Given =>
    fields;

/** The same, as the shape of the whole object. Fields that it does not know are let through. */
export const shapeOf =
  <T>() =>
  <Given extends Shapes<T>>(fields: Given & WideEnough<T, Given>): Shape<T> =>
    z.object(fields as z.ZodRawShape) as unknown as Shape<T>;

export const [number, text, truth] = [z.number(), z.string(), z.boolean()];
export const time = text.refine((value) => !Number.isNaN(Date.parse(value)), 'a time');
/** For lists of many thousands, on which `z.array` is slow. */
export const numbers = z.custom<number[]>(
  (list) => Array.isArray(list) && list.every((value) => typeof value === 'number'),
  'a list of numbers',
);
/** A word from a list that differs between releases, and that its readers need not know. */
export const word = <Word extends string>(): Shape<Word> => text as unknown as Shape<Word>;

/** What is wrong with a value, in words; undefined if it has the shape. `path` is where the value was found. */
export function problemWith(shape: z.ZodType, value: unknown, path: PropertyKey[] = []): string | undefined {
  const [first] = describeIssues(shape.safeParse(value).error?.issues.slice(0, 1) ?? [], value);
  return first && [keyName([...path, ...first.path]), first.message].filter(Boolean).join(': ');
}

/** Gives the record as it was stored, with any fields that the shape does not know, or else what is wrong with it. */
export function readStored<T>(
  shape: Shape<T>,
  json: string,
): { value: T; problem?: undefined } | { value?: undefined; problem: string } {
  let value: unknown;
  try {
    value = JSON.parse(json);
  } catch {
    return { problem: 'it cannot be read' };
  }
  const problem = problemWith(shape, value);
  return problem === undefined ? { value: value as T } : { problem };
}
