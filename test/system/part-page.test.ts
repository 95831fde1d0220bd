import { join } from 'node:path';
import { expect, test } from 'vitest';
import { PartLathe } from '../../simulators/part-lathe.js';
import { PIN } from '../../simulators/part-program.js';
import { textLine } from '../../simulators/stream-devices.js';
import { inspectOnEachScreen, openTab, press, shows, useBrowser } from '../support/browser.js';
import { isType, machine, scriptedLathe, startDaemon } from '../support/daemon.js';
import { surfacesOf } from '../support/parts.js';
import { has } from '../support/programs.js';

const RATE = 200;
const PICTURES = process.env.PICTURES;
const WEARING_FROM = 5;
const open = useBrowser();

test.skipIf(!has('chromium'))(
  'from teaching through a good part, a reading, a worn edge and a new insert to a printed record',
  { timeout: 300_000 },
  async () => {
    let changed = false;
    const plan = (part: number) => ({ wear: changed ? 0 : 0.07 * Math.max(0, part - WEARING_FROM) });
    const lathe = new PartLathe({ sampleRate: RATE, plan });
    const device = await scriptedLathe({ sampleRate: RATE });
    const operations = surfacesOf(PIN, { model: 's45c-5', speed: 250, limits: { ra: 6.3 } }).map((operation) => ({
      ...operation,
      feed: 0.18,
    }));
    const daemon = await startDaemon({
      machines: [
        machine(device.source, { name: 'Lathe 4', parts: { teach: 3 }, operations }),
        machine((await scriptedLathe()).source, { id: 'bare', parts: {}, operations: [] }),
      ],
    });
    await daemon.messages.find(isType('caught-up'));
    const sendUntil = (seconds: () => number) => {
      const lines: string[] = [];
      while (lathe.seconds < seconds()) lines.push(textLine(lathe.next()));
      return device.send(lines.join(''));
    };
    let made = 0;
    async function make(count = 1) {
      made += count;
      await sendUntil(() => (lathe.truth[made - 1]?.end || Infinity) + 1);
      return daemon.messages.find(({ type, number }) => type === 'part' && number === made);
    }

    const page = await open(`${daemon.url}/#/machine/bare`);
    await shows(page, '.now', /Teaching: 0 of 5.*No part yet/);
    await openTab(page, 'Job');
    expect(await page.getByLabel('Running now').count()).toBe(0);
    await press(page, 'New job');
    await page.getByLabel('Its name').fill('bush');
    await page.keyboard.press('Enter');
    await shows(page, '.job-card', 'Job bush');

    expect(await make(5)).toMatchObject({ verdict: 'good' });
    await page.goto(`${daemon.url}/#/machine/lathe-1`);
    await shows(page, '.answers', /Part 5.*Good.*To measureNothing.*No forecast of wear/);
    await page.locator('.reading').getByLabel('Surface').selectOption('collar');
    await page.getByLabel('Measured Ra').fill('6,5');
    await page.keyboard.press('Enter');
    await shows(page, '.reading', /Saved Ra 6\.50 µm for collar.*over the limit/);
    await openTab(page, 'Parts');
    await shows(page, '.score', 'Of 1 part called good and then measured, 1 was over the limit');
    await shows(page, '.history tr', /Part 5.*Suspect.*collar: measured Ra .* is over the limit/);
    const [{ id }] = await daemon.get('/api/readings');
    await daemon.api('PATCH', `/api/readings/${id}`, { ra: 2, note: 'long '.repeat(200) });
    await shows(page, '.score', '0 were over');

    await openTab(page, 'Job');
    await press(page, /^collar/);
    await shows(page, '.surfaces-card', 'collar is set in the configuration file, and can be changed only there');

    await openTab(page, 'Now');
    let part = await make(4);
    while (!(part.partsLeft?.value <= 4)) part = await make();
    await shows(page, '.alarm', 'Change the insert soon');
    await shows(page, '.answers', /Measure.*more worn than on any part.*To measurePart \d+: .*About \d parts? left/);
    await sendUntil(() => (lathe.truth[made]?.start ?? Infinity) + 10);
    await shows(page, '.in-progress', /The part in progress.*now, limit 6\.30/);
    await inspectOnEachScreen(page, 'machine');
    while (!part.alarms.includes('tool-wear')) part = await make();
    changed = true;
    await page.getByRole('link', { name: 'All lathes' }).click();
    await shows(page, '.tile', /Suspect.*Worn: change the insert/);
    await inspectOnEachScreen(page, 'overview');
    await page.locator('.tile').first().click();

    await make(2);
    await press(page, 'It was changed');
    await openTab(page, 'Tools');
    await shows(page, '.tool-life', new RegExp(`worn at part ${part.number}; changed`));
    expect(await make()).toMatchObject({ verdict: 'good', partsLeft: null, surfaces: [{ insert: 2 }, { insert: 2 }] });

    await press(page, 'Show µin');
    await openTab(page, 'Alarms');
    await page.getByLabel('Kind').selectOption('reading-out-of-interval');
    await page.locator('.alarm-log:not(:has-text("Inspect the insert, and press"))').waitFor();
    await shows(page, '.alarm-log', 'The measured Ra 256 µin');
    const older = await daemon.get(`/api/parts?machine=lathe-1&to=${part.time}&limit=1`);
    expect(older).toMatchObject([{ id: part.id }]);
    expect((await daemon.api('GET', '/api/parts?to=yesterday')).body.error).toContain('a time with its zone');
    await openTab(page, 'Parts');
    await page.getByLabel('Part number').fill('5');
    await page.getByRole('link', { name: 'Part 5', exact: true }).click();
    await shows(page, '.record', /Part 5.*Good.*collar.*79.*Note on collar/);
    await page.goto(`${daemon.url}/#/machine/lathe-1/part/${part.id}`);
    await shows(page, '.record', /Suspect.*Tool worn, .*likely worn.*are estimates/);
    await inspectOnEachScreen(page, 'record');
    const pdf = await page.pdf({ format: 'A4', path: PICTURES && join(PICTURES, 'record.pdf') });
    expect(pdf.toString('latin1').match(/\/Type\s*\/Page\b/g)).toHaveLength(1);
  },
);
