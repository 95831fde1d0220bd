import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import ts from 'typescript';
import { expect, test } from 'vitest';

const PIPELINE = resolve('src/pipeline/machine/pipeline.ts');
const STAGE = /^ {4,6}(\w+)\(.*$/gm;
const source = readFileSync(PIPELINE, 'utf8');
const stages = [...source.matchAll(STAGE)].map(([line, name]) => ({ line, name }));

/** The pipeline's file with these stages in place of its own. */
function sourceWith(order: typeof stages): string {
  let next = 0;
  return source.replace(STAGE, () => order[next++]?.line ?? '');
}

/** The names of the orders that compile. All are files of one program, so the rest of the source is read once. */
function compiling(orders: [name: string, order: typeof stages][]): string[] {
  const { options } = ts.getParsedCommandLineOfConfigFile('tsconfig.json', {}, ts.sys as never)!;
  const files = new Map(orders.map(([, order], i) => [PIPELINE.replace(/\.ts$/, `-${i}.ts`), sourceWith(order)]));
  const host = ts.createCompilerHost(options);
  const { readFile } = host;
  host.readFile = (file) => files.get(resolve(file)) ?? readFile(file);
  const program = ts.createProgram([...files.keys()], options, host);
  return [...files.keys()].flatMap((file, i) =>
    program.getSemanticDiagnostics(program.getSourceFile(file)!).length ? [] : orders[i][0],
  );
}

test('the pipeline compiles only with every stage, each in its place', () => {
  const withoutOne = stages.map(({ name }, i) => [`without ${name}`, stages.toSpliced(i, 1)]);
  const swapped = stages.flatMap((one, i) =>
    stages
      .slice(0, i)
      .map((other, k) => [`${one.name} swapped with ${other.name}`, stages.with(i, other).with(k, one)]),
  );
  expect(stages.length).toBeGreaterThan(12);
  expect(compiling([['as it is', stages], ...withoutOne, ...swapped])).toEqual(['as it is']);
});
