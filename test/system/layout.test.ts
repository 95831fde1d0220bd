import { readFileSync } from 'node:fs';
import type { Page } from 'playwright-core';
import { expect, test } from 'vitest';
import { PartLathe } from '../../simulators/part-lathe.js';
import { PIN } from '../../simulators/part-program.js';
import { textLine } from '../../simulators/stream-devices.js';
import { eventually, scratchFile } from '../support/basics.js';
import { inspect, openTab, press, SCREENS, showOn, shows, useBrowser } from '../support/browser.js';
import {
  EACH_CUT_A_PART,
  isType,
  liveLathe,
  machine,
  OPERATION,
  scriptedLathe,
  startDaemon,
  WORN,
} from '../support/daemon.js';
import { clippedText, outOfView, smallTargets, valuesNotStruck } from '../support/page-faults.js';
import { surfacesOf } from '../support/parts.js';
import { has } from '../support/programs.js';

const RATE = 200;
const NAMES = [
  ...['Okuma LB3000', 'Mazak QT-250', 'Haas ST-20', 'DMG NLX 2500', 'Index C100', 'Doosan Puma 2600, hall B'],
  ...['Lathe 7', 'Lathe 8', 'Lathe 9', 'Lathe 10', 'Lathe 11', 'Lathe 12'],
];
/** Each with something that it shows once it has loaded. */
const TABS = [
  ['Parts', '.history td'],
  ['Job', '.stretch'],
  ['Tools', '.tools'],
  ['Alarms', '.alarm-log td'],
  ['Forces', '.live canvas'],
] as const;
/** Pictures are wanted of both themes; the layout is the same in each. */
const THEMES = process.env.PICTURES ? (['light', 'dark'] as const) : null;
const open = useBrowser();
/** The cuts are sent faster than they are made. On a signal, the daemon's clock jumps ahead of the last of them. */
const JUMPING_CLOCK = `const now = Date.now; let by = -6e5; Date.now = () => now() + by; process.on('SIGUSR2', () => (by = 0));`;

/**
 * Twelve lathes. The first makes pins until its insert is nearly worn, the next five make parts of one cut, and the rest
 * plain cuts. The eleventh has the worst alarm, and several have alarms that are over.
 */
async function busyPlant() {
  const devices = await Promise.all(NAMES.map((_, seed) => scriptedLathe({ sampleRate: RATE, seed })));
  const surfaces = surfacesOf(PIN, { model: 's45c-5', speed: 250, limits: { ra: 6.3 } });
  const ofPins = { parts: { teach: 3 }, operations: surfaces.map((one) => ({ ...one, feed: 0.18 })) };
  const ofCuts = { ...EACH_CUT_A_PART, operations: [{ ...OPERATION, limits: { ra: 6.3 } }] };
  const daemon = await startDaemon(
    {
      machines: devices.map(({ source }, i) =>
        machine(source, {
          id: `lathe-${i + 1}`,
          name: NAMES[i],
          ...(i ? { limits: { force: 900 } } : ofPins),
          ...(i > 0 && i < 6 && ofCuts),
        }),
      ),
    },
    undefined,
    [process.execPath, '--require', scratchFile('clock.cjs', JUMPING_CLOCK)],
  );
  await daemon.messages.find(isType('caught-up'));
  const pins = new PartLathe({ sampleRate: RATE, plan: (part) => ({ wear: 0.07 * Math.max(0, part - 5) }) });
  async function makePins() {
    for (let made = 1, left = Infinity; left > 4; made++) {
      const lines: string[] = [];
      while (pins.seconds < (pins.truth[made - 1]?.end || Infinity) + 1) lines.push(textLine(pins.next()));
      await devices[0].send(lines.join(''));
      if (made < 5) continue;
      const part = await daemon.messages.find(
        (one) => one.type === 'part' && one.machine === 'lathe-1' && one.number === made,
      );
      left = part.partsLeft?.value ?? Infinity;
    }
  }
  async function cut(i: number) {
    for (let count = 0; count < 4; count++) await devices[i].cut();
    if ([3, 7, 8].includes(i)) await devices[i].cut(WORN);
    if (i === 8) await devices[i].cut();
    const cuts = 4 + Number([3, 7, 8].includes(i)) + Number(i === 8);
    await eventually(async () => expect(await daemon.get(`/api/cuts?machine=lathe-${i + 1}`)).toHaveLength(cuts));
    if (i === 8) await daemon.api('POST', '/api/machines/lathe-9/new-insert', {});
  }
  await Promise.all(
    devices.map(async (device, i) => {
      await (i ? cut(i) : makePins());
      if (i === 10) return device.stop();
      // From now on it is in air, in real time.
      liveLathe({ sampleRate: RATE, airSeconds: 1e9 }).live.listen(
        (air) => void device.send(air.map(textLine).join('')),
      );
    }),
  );
  daemon.child.kill('SIGUSR2');
  await daemon.api('PUT', '/api/machines/lathe-5/pause', { minutes: 600, note: 'New chuck jaws' });
  await eventually(async () =>
    expect(await daemon.get('/api/alarms')).toContainEqual(expect.objectContaining({ kind: 'sensor-lost' })),
  );
  return daemon;
}

/** What holds on every page. */
async function check(page: Page, name: string) {
  await inspect(page, name);
  expect(await page.evaluate(clippedText), `${name}: clipped`).toEqual([]);
  expect(await page.evaluate(smallTargets), `${name}: too small`).toEqual([]);
  expect(await page.locator('body').innerText(), name).not.toMatch(/daemon|sampleRate|"at"|\bat: /);
  await page.evaluate('scrollTo(0, 1e6)');
  expect(await page.evaluate(outOfView, '.alarm-bar'), name).toEqual([]);
  await shows(page, '.alarm-bar.critical', /Sensor lost.*Lathe 11.*\d+ alarms/);
}

const fitsWithoutScrolling = async (page: Page, name: string) =>
  expect(await page.evaluate('document.documentElement.scrollHeight'), name).toBe(page.viewportSize()!.height);

test.skipIf(!has('chromium'))(
  'twelve lathes with alarms, on a phone, a panel and a wall',
  { timeout: 900_000 },
  async () => {
    const daemon = await busyPlant();
    // The browser itself logs each connection that fails, once the daemon is gone.
    const page = await open(daemon.url, { hasTouch: true, allowed: /ERR_CONNECTION|ERR_EMPTY|WebSocket/ });
    const go = (address: string) => page.goto(`${daemon.url}/#/${address}`);
    await shows(page, '.alarm-bar', 'Sensor lost');

    for (const screen of Object.keys(SCREENS) as (keyof typeof SCREENS)[])
      for (const theme of THEMES ?? [screen === 'panel' ? 'dark' : 'light']) {
        const named = (view: string) => `${screen}-${theme}-${view}`;
        await showOn(page, screen, theme);
        await go('');
        await eventually(async () => expect(await page.evaluate(outOfView, '.tile')).toEqual([]));
        await check(page, named('overview'));
        await fitsWithoutScrolling(page, named('overview'));
        const boxes = await Promise.all((await page.locator('.tile').all()).map((tile) => tile.boundingBox()));
        const covered = boxes.reduce((sum, box) => sum + box!.width * box!.height, 0);
        expect(boxes).toHaveLength(12);
        expect(covered / SCREENS[screen].width / SCREENS[screen].height).toBeGreaterThan(0.7);

        for (const [view, number, answers] of [
          ['good', 2, /Good.*To measureNothing.*No forecast of wear/],
          ['paused', 5, /PausedNothing is judged.*To measureNot known/],
          ['suspect', 4, /Suspect.*Inspect part 5.*Worn: change the insert/],
          ['worn-cut', 8, /Ra, last cut.*To measureThe last cut.*Worn: change the insert/],
          ['pins', 1, /Measure.*To measurePart \d+: .*About \d parts? left/],
        ] as const) {
          await go(`machine/lathe-${number}`);
          await shows(page, '.answers', answers);
          await check(page, named(`now-${view}`));
          await fitsWithoutScrolling(page, named(`now-${view}`));
          expect(await page.evaluate(outOfView, '.now, .task, .insert')).toEqual([]);
        }
        for (const [tab, content] of TABS) {
          await openTab(page, tab);
          await page.locator(content).first().waitFor();
          await check(page, named(tab.toLowerCase()));
        }
        await page.locator('.alarm-bar').tap();
        await shows(page, '.alarm-log td', /Lathe \d/);
        await check(page, named('all-alarms'));
      }

    // The absence of a forecast is said more quietly than the Ra.
    await showOn(page, 'phone', 'light');
    await go('machine/lathe-2');
    const weightOf = (selector: string) =>
      page
        .locator(selector)
        .first()
        .evaluate((element) => {
          const { fontSize, fontWeight } = element.ownerDocument.defaultView!.getComputedStyle(element);
          return parseFloat(fontSize) * Number(fontWeight);
        });
    expect(await weightOf('text=No forecast of wear')).toBeLessThan(await weightOf('.surface strong'));
    await page.getByRole('button', { name: 'Enter Ra' }).tap();
    await page.getByLabel('Measured Ra').waitFor();
    await check(page, 'phone-light-reading');

    await go('');
    await shows(page, '.tile', /Index C100.*Not being watched/);
    await go('machine/lathe-5');
    for (const tab of [...TABS.map(([name]) => name), 'Now'] as const) {
      await openTab(page, tab);
      await shows(page, 'header .paused', /Not being watched.*New chuck jaws/);
    }

    // Alarms that are over take a line each, give no orders, and go with one press. The others stay as they are.
    await showOn(page, 'panel', 'light');
    await go('alarms');
    const before = await daemon.get('/api/alarms');
    const over = before.filter(({ active }) => !active);
    await shows(page, '.alarm-bar', `${before.length} alarms ${over.length} over`);
    expect(over.length).toBeGreaterThan(1);
    const lines = await page.locator('.over li').all();
    expect(lines).toHaveLength(over.length);
    for (const line of lines) expect((await line.boundingBox())!.height).toBeLessThan(35);
    for (const { message } of over) expect(await page.locator('.over').innerText()).not.toContain(message.slice(-20));
    await press(page, `Acknowledge all ${over.length}`);
    await page.locator('.over').waitFor({ state: 'detached' });
    expect(await daemon.get('/api/alarms')).toEqual(before.filter(({ active }) => active));

    // The download has what the list has.
    const parts = await daemon.get('/api/parts?machine=lathe-1');
    const minuteOf = (time: string) => new Date(time).toLocaleString('sv').slice(0, 16).replace(' ', 'T');
    const from = minuteOf(parts[1].time);
    const wanted = parts.filter(({ time, verdict }) => minuteOf(time) >= from && verdict === parts[0].verdict);
    expect(wanted.length).toBeLessThan(parts.length);
    async function downloaded() {
      const [download] = await Promise.all([page.waitForEvent('download'), press(page, 'Download CSV')]);
      const rows = readFileSync(await download.path(), 'utf8')
        .trim()
        .split('\n');
      return [...new Set(rows.slice(1).map((row) => row.split(',')[0]))].reverse();
    }
    await go('machine/lathe-1/parts');
    await page.getByLabel('Made from').fill(from);
    await page.getByLabel('Verdict').selectOption(parts[0].verdict);
    await eventually(async () => expect(await page.locator('.history tbody tr').count()).toBe(wanted.length));
    expect(await downloaded()).toEqual(wanted.map(({ id }) => id));
    await page.getByLabel('Part number').fill(String(parts[0].number));
    expect(await downloaded()).toEqual([parts[0].id]);
    await go('machine/lathe-8/parts');
    await shows(page, '.history tr', 'Tool worn');
    await page.getByLabel('Ended from').fill('2999-01-01T00:00');
    await shows(page, '.history', 'No cut fits');
    expect(await downloaded()).toEqual([]);

    await go('machine/lathe-1');
    await showOn(page, 'wall', 'light');
    await shows(page, '.in-progress', 'limit');
    expect(await page.evaluate(valuesNotStruck)).not.toEqual([]);
    await daemon.stop('SIGKILL');
    await shows(page, '.alarm-bar', 'last seen');
    for (const view of [
      'machine/lathe-1',
      'machine/lathe-8',
      'machine/lathe-1/tools',
      'machine/lathe-1/forces',
      'alarms',
      '',
    ]) {
      await go(view);
      await shows(page, 'main.stale', /\d/);
      expect(await page.evaluate(valuesNotStruck), view).toEqual([]);
    }
    await showOn(page, 'panel', 'light');
    await inspect(page, 'panel-light-stale');
  },
);
