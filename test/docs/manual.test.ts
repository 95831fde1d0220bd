import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { Command } from 'commander';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { createProgram } from '../../src/cli/program.js';
import { configSchema } from '../../src/config/schema.js';
import { ALARM_KINDS } from '../../src/vocabulary/alarm-kinds.js';
import { tableIn } from '../support/manual.js';

const read = (path: string) => readFileSync(path, 'utf8');
const filesIn = (folder: string, ending: RegExp) =>
  readdirSync(folder, { recursive: true, encoding: 'utf8' }).flatMap((name) =>
    ending.test(name) ? join(folder, name) : [],
  );
const MANUAL = filesIn('docs', /\.md$/);
const PAGES = ['README.md', 'config/tables/README.md', ...MANUAL];
/** The flags of npm, which the manual names too. */
const FOREIGN_FLAGS = ['--install-links'];

const matches = (text: string, pattern: RegExp) => [...text.matchAll(pattern)].map(([, found]) => found);
const proseOf = (page: string) => read(page).replace(/```[^]*?```/g, '');
const linksOf = (page: string) => matches(proseOf(page), /\]\((?!https?:)([^)]+)\)/g);
const targetOf = (page: string, link: string) =>
  link.startsWith('#') ? page : join(dirname(page), link.split('#')[0]);
const anchorsOf = (page: string) =>
  matches(proseOf(page), /^#+ (.+)/gm).map((heading) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );

test('every link, anchor and picture leads somewhere', () => {
  const broken = PAGES.flatMap((page) =>
    linksOf(page).flatMap((link) => {
      const [target, anchor] = [targetOf(page, link), link.split('#')[1]];
      return existsSync(target) && (!anchor || anchorsOf(target).includes(anchor)) ? [] : `${page}: ${link}`;
    }),
  );
  expect(broken).toEqual([]);
});

test('the README lists every page, and every picture is shown', () => {
  const targetsOf = (page: string) => linksOf(page).map((link) => targetOf(page, link));
  expect(targetsOf('README.md')).toEqual(expect.arrayContaining(MANUAL));
  const pictures = readdirSync('docs/images').map((name) => `docs/images/${name}`);
  expect(PAGES.flatMap(targetsOf)).toEqual(expect.arrayContaining(pictures));
});

const flagsOf = (command: Command) => ['--help', ...command.options.map(({ long }) => long)];
const withSubcommands = (command: Command): Command[] => [command, ...command.commands.flatMap(withSubcommands)];
const flagsIn = (text: string) => matches(text, /(?<![\w-])(--[a-z][a-z-]*)/g);

test('every command that the manual shows exists, with its flags', () => {
  const code = PAGES.flatMap((page) => matches(read(page), /(```sh[^]*?```|`lathewatch [^`]*`)/g)).join('\n');
  const commandLines = matches(code, /(?:^(?:sudo |npx )?|`)lathewatch ([a-z][^`#\n]*)/gm);
  expect(commandLines.length).toBeGreaterThan(40);
  for (const line of commandLines) {
    let command = createProgram();
    for (const word of line.split(' ')) command = command.commands.find((one) => one.name() === word) ?? command;
    expect(
      command.commands.map((one) => one.name()),
      line,
    ).toEqual([]);
    expect(flagsOf(command), line).toEqual(expect.arrayContaining(flagsIn(line)));
  }
});

test('every flag that the text names exists, and every command is listed', () => {
  const known = [...withSubcommands(createProgram()).flatMap(flagsOf), ...FOREIGN_FLAGS];
  const named = PAGES.flatMap((page) => matches(proseOf(page), /`(?!npm |npx )([^`]+)`/g).flatMap(flagsIn));
  expect(named.filter((flag) => !known.includes(flag))).toEqual([]);
  for (const command of createProgram().commands)
    expect(read('docs/reference/commands.md')).toContain(`\`${command.name()}\``);
});

test('every kind of alarm is explained', () => {
  expect(ALARM_KINDS.filter((kind) => !read('docs/alarms.md').includes(`\`${kind}\``))).toEqual([]);
});

test('every example of a configuration is valid', () => {
  const [whole] = matches(read('docs/reference/configuration.md'), /```yaml\n([^]*?)```/g).map((text) => parse(text));
  const [machine] = whole.machines;
  const examples = MANUAL.flatMap((page) => matches(read(page), /```yaml\n([^]*?)```/g));
  expect(examples.length).toBeGreaterThan(10);
  for (const text of examples) {
    const block = parse(text);
    const ofMachine = Array.isArray(block)
      ? { operations: block }
      : block.channels
        ? { source: { ...machine.source, ...block } }
        : block;
    const isTopLevel = Object.keys(block).every((key) => key in configSchema.shape);
    const config = { ...whole, ...(isTopLevel ? block : { machines: [{ ...machine, ...ofMachine }] }) };
    expect(configSchema.safeParse(config).error?.issues, text).toBeUndefined();
  }
});

test('every path in the repository that the manual names exists', () => {
  const paths = PAGES.flatMap((page) => matches(read(page), /[` ]((?:src|test|simulators|config|docs)\/[\w./-]*\w)/g));
  expect(paths.length).toBeGreaterThan(80);
  expect(paths.filter((path) => !existsSync(path))).toEqual([]);
});

test('every page that a message or a comment names exists', () => {
  const files = ['src', 'config', 'test'].flatMap((folder) => filesIn(folder, /\.(tsx?|js|yaml)$/));
  const named = files.flatMap((file) => matches(read(file), /\b(docs\/[\w/-]+\.md)/g));
  expect(named.length).toBeGreaterThan(10);
  expect(named.filter((page) => !MANUAL.includes(page))).toEqual([]);
});

test("the architecture page has the pipeline's stages and the folders in their order", () => {
  const pipeline = read('src/pipeline/machine/pipeline.ts');
  const fileOf = (name: string) => {
    const [path] = matches(pipeline, new RegExp(`import {[^}]*\\b${name}\\b[^}]*} from '(.+)\\.js'`, 'g'));
    return `${join('src/pipeline/machine', path)}.ts`;
  };
  const firstColumn = (heading: string) => tableIn('architecture', heading).flatMap(([cell]) => cell.split(', '));
  expect(firstColumn('The pipeline')).toEqual(matches(pipeline, /^ {4,6}(\w+)\(/gm).map(fileOf));
  const [layers] = matches(read('eslint.config.js'), /LAYERS = \[([^\]]*)/g);
  expect(firstColumn('Folders')).toEqual(matches(layers, /'([\w/-]+)'/g));
});

test('every name in the picture of the architecture is exported by the code', () => {
  const code = filesIn('src', /\.ts$/).map(read).join('\n');
  const picture = read('docs/images/architecture.svg');
  const bold = matches(picture, /font-weight="bold"[^>]*(>[^]*?<\/)(?:g|tspan)>/g).join();
  const names = matches(bold, />(\w+)</g);
  expect(names.length).toBeGreaterThan(10);
  expect(matches(code, /^export (?:class|function|const) (\w+)/gm)).toEqual(expect.arrayContaining(names));
});
