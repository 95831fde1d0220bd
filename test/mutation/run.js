// npm run test:mutation -- [--force] [AREA...]
// Runs Stryker, and prints the survivors and a score for each area.
// Only what has changed since the last run is run again, unless --force is given.
import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { AREAS } from './areas.js';

/** Stryker 10 needs a newer Node. It is installed on demand, so that `npm ci` does not fetch its 170 packages. */
const VERSION = '9.6.1';
const HOME = resolve(`.cache/stryker-${VERSION}`);
const PACKAGES = join(HOME, 'node_modules/@stryker-mutator');
const RESULTS = '.cache/mutation';

function install() {
  if (existsSync(join(PACKAGES, 'vitest-runner'))) return;
  mkdirSync(HOME, { recursive: true });
  const packages = ['core', 'vitest-runner'].map((name) => `@stryker-mutator/${name}@${VERSION}`);
  // Without its peers, so that it uses the project's own vitest.
  const flags = ['--legacy-peer-deps', '--ignore-scripts', '--no-audit', '--no-fund'];
  execFileSync('npm', ['install', '--prefix', HOME, ...flags, ...packages], { stdio: ['ignore', 2, 2] });
}

function runStryker(area, force) {
  const options = {
    mutate: AREAS[area].mutate,
    plugins: [join(PACKAGES, 'vitest-runner/dist/src/index.js')],
    testRunner: 'vitest',
    vitest: { configFile: 'test/mutation/vitest.config.js', related: false },
    concurrency: 1,
    timeoutMS: 5000,
    dryRunTimeoutMinutes: 20,
    // The thread that runs the tests is kept, and grows.
    maxTestRunnerReuse: 250,
    incremental: true,
    incrementalFile: `${RESULTS}/${area}.json`,
    force,
    reporters: ['progress-append-only', 'html'],
    htmlReporter: { fileName: `${RESULTS}/${area}.html` },
    tempDirName: `${RESULTS}/sandbox`,
    ignorePatterns: ['/.cache', '/dist', '/data', '/docs'],
    symlinkNodeModules: false,
    disableTypeChecks: false,
    cleanTempDir: 'always',
  };
  const file = `${RESULTS}/${area}.options.json`;
  mkdirSync(RESULTS, { recursive: true });
  writeFileSync(file, JSON.stringify(options));
  execFileSync(process.execPath, [join(PACKAGES, 'core/bin/stryker.js'), 'run', file], {
    stdio: ['ignore', 2, 2],
    env: { ...process.env, MUTATION_AREA: area },
  });
  return JSON.parse(readFileSync(options.incrementalFile, 'utf8'));
}

/** Stryker counts a timeout as caught, but a busy computer can cause one. "Hit limit" is a counted endless loop. */
const isDoubtful = ({ status, statusReason = '' }) =>
  status === 'RuntimeError' ||
  (status === 'Timeout' && !statusReason.startsWith('Hit limit')) ||
  /^(Test|Hook) timed out/.test(statusReason);

function mutate(area, force) {
  let report = runStryker(area, force);
  if (Object.values(report.files).some(({ mutants }) => mutants.some(isDoubtful))) {
    // What is missing from the stored results is run again.
    for (const file of Object.values(report.files)) file.mutants = file.mutants.filter((one) => !isDoubtful(one));
    writeFileSync(`${RESULTS}/${area}.json`, JSON.stringify(report));
    report = runStryker(area, false);
  }
  const { files } = report;
  return Object.entries(files).flatMap(([path, { mutants }]) => mutants.map((mutant) => ({ path, ...mutant })));
}

/** As Stryker scores: a mutant that no test reaches counts as missed, and one that breaks the test runner not at all. */
function scoreOf(mutants) {
  const count = (wanted) => mutants.filter(({ status }) => status === wanted).length;
  const [caught, missed] = [count('Killed') + count('Timeout'), count('Survived') + count('NoCoverage')];
  return {
    mutants: mutants.length,
    killed: count('Killed'),
    'timed out': count('Timeout'),
    survived: count('Survived'),
    'not covered': count('NoCoverage'),
    ignored: count('Ignored'),
    errors: count('RuntimeError'),
    'score, %': Math.floor((1000 * caught) / (caught + missed)) / 10,
  };
}

const { values, positionals } = parseArgs({ options: { force: { type: 'boolean' } }, allowPositionals: true });
const unknown = positionals.find((area) => !Object.hasOwn(AREAS, area));
if (unknown) {
  console.error(`"${unknown}" is no area. They are: ${Object.keys(AREAS).join(', ')}.`);
  process.exit(2);
}

install();
const areas = positionals.length ? positionals : Object.keys(AREAS);
const results = areas.map((area) => [area, mutate(area, !!values.force)]);
const all = results.flatMap(([, mutants]) => mutants);
for (const { path, location, status, replacement } of all) {
  if (status === 'Survived' || status === 'NoCoverage')
    console.log(`${path}:${location.start.line}:${location.start.column} ${status}: ${replacement.split('\n')[0]}`);
}
if (results.length > 1) results.push(['all', all]);
console.table(Object.fromEntries(results.map(([area, mutants]) => [area, scoreOf(mutants)])));
console.log(`Each mutant is shown in its source in ${RESULTS}/AREA.html.`);
