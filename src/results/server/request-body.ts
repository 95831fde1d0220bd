import type { Context } from 'hono';
import type * as z from 'zod';
import { InputError } from '../../common/errors.js';
import { parseInput } from '../../common/schema-problems.js';

export async function bodyOf<Schema extends z.ZodType>(context: Context, schema: Schema): Promise<z.output<Schema>> {
  const text = await context.req.text();
  let json: unknown;
  try {
    json = text ? JSON.parse(text) : {};
  } catch {
    throw new InputError('the body is not JSON');
  }
  return parseInput(schema, json);
}
