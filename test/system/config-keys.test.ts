import { relative, resolve } from 'node:path';
import ts from 'typescript';
import { expect, test } from 'vitest';

/** Validation reads every key, and says nothing about whether the program then obeys it. */
const ONLY_VALIDATES = /(^|[/-])(schema|checks)\.ts$/;
/** Keys that exist only to be validated, or that reach a library inside a spread, by their path. */
const NEVER_READ = ['version'];

function programOf(extraSource = '') {
  const { options } = ts.getParsedCommandLineOfConfigFile('tsconfig.json', {}, ts.sys as never)!;
  const host = ts.createCompilerHost(options);
  const { readFile } = host;
  const schema = resolve('src/config/schema.ts');
  host.readFile = (file) => readFile(file)?.concat(resolve(file) === schema ? extraSource : '');
  const files = ts.sys.readDirectory('src', ['.ts'], ['src/results/dashboard']).map((file) => resolve(file));
  const program = ts.createProgram(files, options, host);
  const sources = files.map((file) => program.getSourceFile(file)!);
  return { checker: program.getTypeChecker(), sources, schema: program.getSourceFile(schema)! };
}

const variantsOf = (type: ts.Type): ts.Type[] => (type.isUnion() ? type.types : [type]);
const isBlock = ({ flags }: ts.Type) => flags & (ts.TypeFlags.Object | ts.TypeFlags.Intersection);

/**
 * The keys under `typeName` whose declaration in the schema no code reads. Each variant of a block declares its own
 * keys, so reading one of an adapter does not count for an agent. A block that is handed on as a type of our own with
 * the same key counts when that is read.
 */
function unreadKeys({ checker, sources, schema }: ReturnType<typeof programOf>, typeName: string): string[] {
  const read = new Set<ts.Node>();
  const handedOn: [from: ts.Node, to: ts.Node][] = [];
  const noteRead = (holder: ts.Node, name: string) => {
    for (const type of variantsOf(checker.getTypeAtLocation(holder))) {
      for (const declaration of type.getProperty(name)?.declarations ?? []) read.add(declaration);
    }
  };
  const isOurs = (node: ts.Node | undefined): node is ts.Node => !!node && sources.includes(node.getSourceFile());
  const noteHandOver = (from: ts.Type, to: ts.Type, depth = 0) => {
    if (from === to || depth > 3) return;
    for (const given of variantsOf(from).filter(isBlock)) {
      for (const taken of variantsOf(to).filter(isBlock)) {
        if (checker.isArrayType(given) && checker.isArrayType(taken))
          noteHandOver(given.getNumberIndexType()!, taken.getNumberIndexType()!, depth + 1);
        for (const key of given.getProperties()) {
          const other = taken.getProperty(key.name);
          const [source, target] = [key.declarations?.[0], other?.declarations?.[0]];
          // A Record over the axes is read in a loop, and declares no keys to trace.
          if (isOurs(source) && other && !target) read.add(source);
          if (!isOurs(source) || !isOurs(target) || !ts.isPropertySignature(target)) continue;
          handedOn.push([source, target]);
          noteHandOver(checker.getTypeOfSymbol(key), checker.getTypeOfSymbol(other!), depth + 1);
        }
      }
    }
  };
  const visit = (node: ts.Node) => {
    if (ts.isPropertyAccessExpression(node)) noteRead(node.expression, node.name.text);
    if (ts.isBindingElement(node) && ts.isObjectBindingPattern(node.parent))
      noteRead(node.parent, (node.propertyName ?? node.name).getText());
    if (ts.isElementAccessExpression(node)) {
      for (const key of variantsOf(checker.getTypeAtLocation(node.argumentExpression)))
        if (key.isStringLiteral()) noteRead(node.expression, key.value);
    }
    const isValue = ts.isIdentifier(node) || ts.isPropertyAccessExpression(node) || ts.isObjectLiteralExpression(node);
    const expected = isValue && checker.getContextualType(node);
    if (expected) noteHandOver(checker.getTypeAtLocation(node), expected);
    ts.forEachChild(node, visit);
  };
  sources.filter(({ fileName }) => !ONLY_VALIDATES.test(fileName)).forEach(visit);
  for (let before = 0; before < read.size;) {
    before = read.size;
    for (const [from, to] of handedOn) if (read.has(to)) read.add(from);
  }

  const unread = new Set<string>();
  const walk = (holder: ts.Type, path: string[]) => {
    for (const type of variantsOf(holder).filter(isBlock)) {
      if (checker.isTupleType(type)) continue;
      if (checker.isArrayType(type)) walk(type.getNumberIndexType()!, path);
      else
        for (const key of type.getProperties()) {
          const [declaration] = key.declarations ?? [];
          const value = checker.getTypeOfSymbol(key);
          const isUnset = value.flags & ts.TypeFlags.Undefined;
          if (declaration && !isUnset && !read.has(declaration))
            unread.add(`${[...path, key.name].join('.')} (${relative('.', declaration.getSourceFile().fileName)})`);
          walk(value, [...path, key.name]);
        }
    }
  };
  const root = checker.getExportsOfModule(checker.getSymbolAtLocation(schema)!).find(({ name }) => name === typeName)!;
  walk(checker.getDeclaredTypeOfSymbol(root), []);
  return [...unread];
}

test('every key that the schema accepts is read by the program', () => {
  const program = programOf(`
    const withIdleKey = configSchema.extend({ spare: z.strictObject({ latencySeconds: z.number() }) });
    export type WithIdleKey = z.output<typeof withIdleKey>;`);
  const unread = unreadKeys(program, 'WithIdleKey').filter((key) => !NEVER_READ.includes(key.split(' ')[0]));
  // The two that were planted show that it finds one, even by a name that is read elsewhere.
  expect(unread.sort()).toEqual(['spare (src/config/schema.ts)', 'spare.latencySeconds (src/config/schema.ts)']);
});
