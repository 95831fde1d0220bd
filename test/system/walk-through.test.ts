import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { expect, test } from 'vitest';
import { CLI, end, eventually, freePort, launch, scratch } from '../support/basics.js';
import { SCREENS, useBrowser } from '../support/browser.js';
import { has } from '../support/programs.js';
import { cable } from '../support/services.js';
import { applyEdit, enterRows, linesMissing, stepsFor, untilPictured } from '../support/walk-through.js';

const PAGE = readFileSync('docs/walk-through.md', 'utf8');
/** The daemon counts time in samples, so parts can be made faster than on the page. */
const SPEED = 12;
/** The DATAQ driver compares the rate with the clock over its first two seconds. */
const SAMPLES_AT_TRUE_RATE = 3000;
const open = useBrowser();

function startSimulator(args: string[]) {
  const clock = resolve('test/support/adjustable-clock.js');
  return launch(process.execPath, ['--import', clock, CLI, ...args], { stdio: ['ignore', 'pipe', 'pipe', 'ipc'] });
}

/** Does what the page tells this reader to do, with free ports in place of its own. Returns the outputs that it saw. */
async function follow(reader: 'amplifier' | 'simulator') {
  const [folder, devicePort, serverPort] = [scratch(), await freePort(), await freePort()];
  const file = join(folder, 'lathewatch.yaml');
  const line = reader === 'amplifier' ? await cable() : null;
  const page = PAGE.replaceAll(':5020', `:${devicePort}`)
    .replaceAll(':8740', `:${serverPort}`)
    .replaceAll('/dev/ttyACM0', line?.host ?? '');
  let lathe =
    line && startSimulator(['simulate', '--device', 'dataq', '--scenario', 'good-parts', '--path', line.device]);
  let daemon: ReturnType<typeof launch> | undefined;
  let dashboard: Awaited<ReturnType<typeof open>>;
  let printed: () => string | Promise<string>;
  const seen: string[] = [];

  async function finish(args: string[]) {
    const { child, output } = launch(process.execPath, [CLI, ...args], { cwd: folder });
    // The lathe starts when the probe does, so that the probe sees the same cuts each time.
    if (args[0] === 'probe') child.stderr!.once('data', () => lathe!.child.send(1));
    const [code] = await once(child, 'close');
    expect(code, output.stderr).toBe(0);
    return `${output.stdout}\n${output.stderr}`;
  }

  async function runDaemon(args: string[]) {
    lathe!.child.send(1);
    const { output } = (daemon = launch(process.execPath, [CLI, ...args], { cwd: folder }));
    await eventually(async () => {
      const [{ status }] = await (await fetch(`http://127.0.0.1:${serverPort}/api/machines`)).json();
      expect(status.samples).toBeGreaterThan(SAMPLES_AT_TRUE_RATE);
    });
    dashboard = await open(`http://127.0.0.1:${serverPort}`, { hasTouch: true, viewport: SCREENS.panel });
    await dashboard.locator('.tile').tap();
    return () => output.stderr;
  }

  for (const { command, edit, output, rows, picture } of stepsFor(reader, page)) {
    if (rows) {
      lathe!.child.send(1);
      await enterRows(dashboard!, rows);
    }
    if (picture) await untilPictured(dashboard!, picture);
    if (rows || picture) lathe!.child.send(SPEED);
    if (edit) applyEdit(file, edit);
    if (output) {
      await eventually(async () => {
        const text = await printed();
        expect(linesMissing(output, text), `With the ${reader}, this was printed:\n${text}`).toEqual([]);
      });
      seen.push(...output);
    }
    // The tests run on a build already.
    if (!command || command === 'npm run build') continue;
    const args = /^npx lathewatch (.+)/.exec(command)![1].split(' ');
    if (args[0] === 'simulate') {
      const { output } = (lathe = startSimulator([...args, '--port', String(devicePort)]));
      printed = () => output.stderr;
    } else if (args[0] === 'run') printed = await runDaemon(args);
    // The reader lists the parts once the next one has been made.
    else if (command.includes('parts list')) printed = () => finish(args);
    else {
      if (lathe) await eventually(() => expect(lathe!.output.stdout).toContain('source:'));
      const text = await finish(args);
      printed = () => text;
    }
    if (args[0] === 'init') writeFileSync(file, readFileSync(file, 'utf8').replace('8740', String(serverPort)));
  }
  await dashboard!.close();
  expect(await end(daemon!.child, 'SIGINT')).toBe(0);
  await end(lathe!.child);
  return seen;
}

test.skipIf(!has('socat') || !has('chromium'))(
  'the walk-through, as written, leads both of its readers to a good verdict on three surfaces',
  { timeout: 180_000 },
  async () => {
    for (const seen of await Promise.all([follow('amplifier'), follow('simulator')]))
      expect(seen.at(-1)).toMatch(/GOOD {2}face Ra .* seat Ra .* collar Ra/);
  },
);

test('a line that the page shows is missing when a word or a number differs', () => {
  const shown = ['… GOOD  Ra 1.21 um, 4 passes'];
  expect(linesMissing(shown, 'part-7 GOOD Ra 1.25 um, 4 passes')).toEqual([]);
  for (const other of ['MEASURE Ra 1.21 um, 4 passes', 'GOOD Ra 1.5 um, 4 passes', 'GOOD Ra 1.21 um, 5 passes'])
    expect(linesMissing(shown, `part-7 ${other}`)).toEqual(shown);
});
