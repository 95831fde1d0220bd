// Retakes the screenshots in docs/images: `npm run build && node test/pictures/take.js`. It needs Chromium, and the
// ports 5020, 8740 and 8741. The lathes run in real time, so it takes about six minutes. The argument `walkThrough`
// or `demo` takes only those pictures.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { chromium } from 'playwright-core';
import { applyEdit, enterRows, linesMissing, stepsFor, untilPictured } from '../support/walk-through.js';

const CLI = resolve('dist/src/cli/main.js');
const LONGEST_WAIT_MS = 300_000;
const folder = mkdtempSync(join(tmpdir(), 'lathewatch-pictures-'));
const browser = await chromium.launch({
  executablePath: process.env.CHROMIUM ?? '/usr/bin/chromium',
  args: ['--disable-background-networking', '--disable-component-update'],
});
const started = [];

function start(args) {
  const child = spawn(process.execPath, [CLI, ...args], { cwd: folder });
  const program = { child, printed: '', ended: once(child, 'close') };
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (chunk) => (program.printed += chunk));
  started.push(program);
  return program;
}

const stop = ({ child, ended }) => (child.kill('SIGINT'), ended);

async function untilPrinted(lines, print) {
  for (const deadline = Date.now() + LONGEST_WAIT_MS; ; await sleep(1000)) {
    const printed = await print();
    if (!linesMissing(lines, printed).length) return;
    if (Date.now() > deadline) throw new Error(`expected:\n${lines.join('\n')}\nprinted:\n${printed}`);
  }
}

async function open(url, height, width = 1280) {
  const page = await browser.newPage({ viewport: { width, height }, colorScheme: 'light', hasTouch: true });
  page.setDefaultTimeout(LONGEST_WAIT_MS);
  await page.goto(url);
  return page;
}

const shows = (page, selector, text) => page.locator(selector).filter({ hasText: text }).first().waitFor();
const save = (view, name) => view.screenshot({ path: join('docs/images', name) });

async function walkThrough() {
  let page, print;
  for (const { command, edit, output, picture, rows } of stepsFor('simulator')) {
    if (edit) applyEdit(join(folder, 'lathewatch.yaml'), edit);
    // What the probe prints depends on the moment at which it begins, and no picture depends on that.
    if (output && !output[0].startsWith('column')) await untilPrinted(output, print);
    if (rows) await enterRows(page, rows);
    if (picture) {
      page ??= await open('http://127.0.0.1:8740/#/machine/lathe-1', 600, 1024);
      await untilPictured(page, picture);
      await sleep(1000);
      await save(page, picture);
    }
    if (!command?.startsWith('npx lathewatch ')) continue;
    const args = command.split(' ').slice(2);
    let program = start(args);
    if (args[0] !== 'run' && args[0] !== 'simulate') await program.ended;
    print = async () => {
      if (command.includes('parts list')) await (program = start(args)).ended;
      return program.printed;
    };
  }
  await Promise.all(started.map(stop));
}

async function demo() {
  const program = start(['demo', '--port', '8741']);
  await untilPrinted(['Dashboard: …'], () => program.printed);
  const machine = await open('http://127.0.0.1:8741/#/machine/lathe-2', 720);
  await shows(machine, '.now', /Part 10.*Good/);
  await shows(machine, '.in-progress', /collar.*now, limit/);
  await save(machine, 'machine.png');
  await save(machine.locator('.in-progress'), 'part.png');
  await machine.close();
  const overview = await open('http://127.0.0.1:8741/', 600, 1024);
  await shows(overview, '.alarm-bar', 'Change the insert soon');
  await shows(overview, '.tile', 'Ra, now');
  await save(overview, 'overview.png');
}

try {
  for (const take of [walkThrough, demo]) if ((process.argv[2] ?? take.name) === take.name) await take();
} finally {
  await Promise.all([browser.close(), ...started.map(stop)]);
  rmSync(folder, { recursive: true });
}
