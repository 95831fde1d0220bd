import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { inspectOnEachScreen, SCREENS, showOn, shows, useBrowser } from '../support/browser.js';
import { confirm, enter, enterReading, fillSurface, tap, tapTab } from '../support/by-touch.js';
import { FINISH, jobShop, programOf, ROUGH } from '../support/job-shop.js';
import { has } from '../support/programs.js';

const BUSH = programOf(
  ROUGH,
  { rpm: 2000, pass: [{ seconds: 1.6, feed: 0.15, depth: 0.4, facing: true }] },
  {
    rpm: 2400,
    pass: [
      { seconds: 2, feed: 0.15, depth: 0.5 },
      { seconds: 0.4, feed: 0.12, depth: 0.1, radial: -0.3 },
      { seconds: 1.6, feed: 0.18, depth: 0.6 },
    ],
  },
);
const open = useBrowser();

test.skipIf(!has('chromium'))(
  'by touch alone, a new job goes from its first part to a good verdict on three surfaces',
  { timeout: 300_000 },
  async () => {
    const shop = await jobShop(BUSH);
    const configuration = readFileSync(shop.daemon.file, 'utf8');
    const page = await open(shop.daemon.url, { hasTouch: true, viewport: SCREENS.panel, allowed: /status of 400/ });
    await page.locator('.tile').tap();
    await tapTab(page, 'Job');
    await tap(page, 'New job');
    await enter(page, 'Its name', 'bush');
    await confirm(page);
    await shop.make(4);
    await shows(page, '.surfaces-card', 'No Ra is checked on this job yet');
    expect(await page.getByRole('button', { name: 'Finish?' }).count()).toBe(3);

    const tool = { 'Nose radius': '0,8', Material: 'C45', Insert: 'CNMG 120408' };
    await fillSurface(page, 3, 1, { Name: 'seat', Speed: '250', Feed: '0.15 kg', ...tool });
    await tap(page, /^3\.2$/);
    await tap(page, 'Save');
    await shows(page, 'dialog', 'Please fill in: Depth.');
    await enter(page, 'Depth', '0.5');
    await tap(page, 'Save');
    await shows(page, 'dialog', /not done: feed: expected a number/);
    await enter(page, 'Feed', '0.15');
    await inspectOnEachScreen(page, 'job-surface');
    await showOn(page, 'panel', 'light');
    await confirm(page);
    await shows(page, '.stretch.named', 'seat');
    await fillSurface(page, 3, 2, { Name: 'collar', 'Ra limit': '6.3', Speed: '250', Feed: '0.18', Depth: '0.6' });
    await confirm(page);
    await fillSurface(page, 2, 1, {
      Name: 'face',
      'Ra limit': '6.3',
      Speed: '200',
      Feed: '0.15',
      Depth: '0.4',
      Cut: 'Facing',
    });
    await confirm(page);
    await shows(page, '.rows li', /face.*Shares its readings with 2 other surfaces/);
    await inspectOnEachScreen(page, 'job');
    await showOn(page, 'panel', 'light');
    expect(await page.locator('main').innerText()).not.toMatch(/"at"|\bat:|daemon|sampleRate/);

    await tapTab(page, 'Now');
    expect(await shop.make()).toMatchObject({ verdict: 'measure' });
    await shows(page, '.answers', 'Measure');
    for (const [surface, ra] of Object.entries({ seat: '1.2', collar: '1.6', face: '1.3' }))
      await enterReading(page, surface, ra);
    const part = await shop.make();
    expect(part).toMatchObject({ program: 'bush', firstVerdict: 'good' });
    expect(Object.fromEntries(part.surfaces.map(({ operation, limit }) => [operation, limit]))).toEqual({
      face: 6.3,
      seat: 3.2,
      collar: 6.3,
    });
    await shows(page, '.now', new RegExp(`Part ${part.number}.*Good`));
    expect([readFileSync(shop.daemon.file, 'utf8'), shop.device.connections()]).toEqual([configuration, 1]);

    await tapTab(page, 'Job');
    await tap(page, 'Change seat');
    await tap(page, /^1\.6$/);
    await confirm(page);
    const [file] = await Promise.all([page.waitForEvent('download'), tap(page, 'Export')]);
    await tap(page, 'Import');
    await page.getByLabel('A job file').setInputFiles(await file.path());
    await enter(page, 'Its name here', 'bush 2');
    await confirm(page);
    await shows(page, '.job', /Job bush 2.*Not running.*seat Ra up to 1.6 µm/);
    await tap(page, 'Rename');
    await enter(page, 'The new name', 'sleeve');
    await confirm(page);
    await shows(page, '.job-card', 'Job sleeve');
    await tap(page, 'Delete the job');
    await confirm(page);
    await shows(page, '.job-changes', 'The job sleeve was deleted.');
    await shows(page, '.job-card', 'Job bush');

    shop.program = programOf(ROUGH, FINISH);
    await shop.make();
    await shop.act('POST', 'job/teach');
    await shop.make(5);
    const thenAndNow = /face.*on pass 2, .* N in a pass of [\d.]+ s\. It had \d+ N.*length differs?, so/;
    await shows(page, '.rows li', thenAndNow);
    await tap(page, 'The surfaces are where they were');
    await shows(page, 'dialog', thenAndNow);
    await shows(page, 'dialog', /seat: It was on pass 3 .*no longer has that place/);
  },
);
