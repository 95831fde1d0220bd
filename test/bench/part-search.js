// How fast the page opens and a search answers with many stored parts: node test/bench/part-search.js [COUNT]. It needs Chromium.
import { execFileSync } from 'node:child_process';
import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { chromium } from 'playwright-core';
import { openDatabase, transaction } from '../../dist/src/results/store/database.js';
import { saveMessages } from '../../dist/src/results/store/history.js';
import { whole } from '../support/whole-message.js';
import { cleanUp, later, listen, machine, median, scratch, startDaemon } from './harness.js';

const COUNT = Number(process.argv[2] ?? 100_000);
const EVERY_MS = 20_000;
const BATCH = 1000;

const course = { fx: Array(40).fill(210), fy: Array(40).fill(330), fz: Array(40).fill(650) };
const passes = Array(4).fill({ seconds: 6, scatter: 0.04, taught: course, seen: course });
const ra = { value: 1.2, lower: 0.8, upper: 1.8 };
const surfaces = [{ operation: 'seat', ra, limit: 3.2, wear: 1, insert: 1, flags: [] }];
const timeOf = (number) => new Date(Date.now() - (COUNT - number) * EVERY_MS).toISOString();

/** The only suspect part is the oldest, so that a search for it has the farthest to go. */
function partOf(number) {
  const time = timeOf(number);
  const about = { type: 'part', machine: 'lathe', seq: number, id: `part-${number}`, number, program: 'p' };
  const judged = { verdict: number > 1 ? 'good' : 'suspect', reasons: [], alarms: [], wear: 1, partsLeft: null };
  return { ...about, time, start: time, end: time, ...judged, surfaces, trace: { passes, surfaces: [], alarms: [] } };
}

async function report(name, work) {
  const times = [];
  for (let i = 0; i < 5; i++) {
    const from = performance.now();
    await work();
    times.push(performance.now() - from);
  }
  console.log(`| ${name} | ${median(times).toFixed(0)} ms | ${Math.max(...times).toFixed(0)} ms |`);
}

try {
  const folder = scratch();
  mkdirSync(join(folder, 'data'));
  const db = openDatabase(join(folder, 'data'));
  for (let done = 0; done < COUNT; done += BATCH) {
    const parts = Array.from({ length: Math.min(BATCH, COUNT - done) }, (_, i) => partOf(done + i + 1));
    transaction(db, () => saveMessages(db, parts.map(whole)));
  }
  db.exec('PRAGMA wal_checkpoint(TRUNCATE)');
  const lathe = { ...machine('lathe', (await listen()).port), parts: {}, operations: [] };
  const daemon = await startDaemon({ machines: [lathe] }, folder);

  console.log(`| With ${COUNT} parts | Median of 5 | Slowest |\n| --- | --- | --- |`);
  for (const filter of ['number=1', 'verdict=suspect', `to=${timeOf(5)}`, `verdict=good&to=${timeOf(5)}`]) {
    await report(filter, async () => {
      const found = await daemon.get(`/api/parts?machine=lathe&${filter}`);
      if (!(found[0]?.number < 10)) throw new Error(`${filter} did not find an old part`);
    });
  }
  const executablePath = execFileSync('which', ['chromium'], { encoding: 'utf8' }).trim();
  const browser = await chromium.launch({
    executablePath,
    args: ['--disable-background-networking', '--disable-component-update'],
  });
  later(() => browser.close());
  const page = await browser.newPage();
  await report('Opening the page', async () => {
    await page.goto('about:blank');
    await page.goto(`${daemon.url}/#/machine/lathe/parts`);
    await page.locator('.history tbody tr').first().waitFor();
  });
} finally {
  await cleanUp();
}
