import { expect, test } from 'vitest';
import { cli } from '../support/basics.js';
import { openTab, shows, useBrowser } from '../support/browser.js';
import { taughtLathe } from '../support/cut-parts.js';
import { has } from '../support/programs.js';

const open = useBrowser();

test.skipIf(!has('chromium'))(
  'the page follows a revised verdict, and settles the surfaces of a renamed job',
  async () => {
    const shop = await taughtLathe();
    const { daemon } = shop;

    const second = await shop.make();
    const page = await open(`${daemon.url}/#/machine/lathe-1`);
    await shows(page, '.now', /Part 4.*Good/);
    const reading = await shop.measure(second, 7);
    await shows(page, '.now', /Part 4.*Suspect/);
    await openTab(page, 'Parts');
    await shows(page, '.history tr', /Part 3.*Measure.*another part measured/);
    await page.getByRole('link', { name: 'Part 4', exact: true }).click();
    await shows(page, '.record h2', /Suspect/);
    await daemon.api('DELETE', `/api/readings/${reading.id}`);
    await shows(page, '.record ol', /Good.*The part ended.*Suspect.*was added.*Good.*was deleted/);

    await daemon.api('PUT', '/api/machines/lathe-1/program', { program: 'Flange' });
    expect(await shop.teach()).toMatchObject({ verdict: 'measure', surfaces: [] });
    expect((await cli('parts', 'surfaces', '--url', daemon.url)).stdout).toMatch(/no Ra limit[^]*surfaces --of\n/);
    await page.goto(`${daemon.url}/#/machine/lathe-1`);
    await page.getByRole('link', { name: 'The job needs your attention' }).click();
    await page.getByText('No part can be called good').waitFor();
    await page.getByRole('button', { name: 'Use the surfaces of the unnamed job' }).click();
    await page.getByRole('button', { name: 'Yes' }).click();
    await page.getByText('No part can be called good').waitFor({ state: 'detached' });
    expect(await shop.make()).toMatchObject({ verdict: 'good', surfaces: [{ limit: 6.3 }] });
    expect((await cli('parts', 'surfaces', '--own', '--url', daemon.url)).stdout).toContain('Surfaces of Flange: none');
  },
);
