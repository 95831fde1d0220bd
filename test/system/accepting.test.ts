import { expect, test } from 'vitest';
import { cli } from '../support/basics.js';
import { inspect, inspectOnEachScreen, openTab, SCREENS, showOn, shows, useBrowser } from '../support/browser.js';
import { taughtLathe } from '../support/cut-parts.js';
import { isType } from '../support/daemon.js';
import { has } from '../support/programs.js';

const open = useBrowser();
const HEAVY = { depthStep: { at: 0, factor: 1.9 } };
const LATHE = '/api/machines/lathe-1';

test('an accepted part is good and teaches its job, through a kill and a rename, until that is undone', async () => {
  const shop = await taughtLathe();
  const run = (...words: string[]) => cli(...words, '--url', shop.daemon.url);
  const [heavy, other] = [await shop.make(HEAVY), await shop.make(HEAVY)];
  const { stdout } = await run('parts', 'accept', String(heavy.number), '--note', 'new bar');
  expect(stdout).toMatch(/^part 4 {2}GOOD[^]*now takes in a force 1\.\d+ times as taught in pass 1/);
  expect(await shop.daemon.messages.find(isType('part-revised'))).toMatchObject({
    id: heavy.id,
    verdict: 'good',
    firstVerdict: 'suspect',
    revisions: [{ cause: expect.stringContaining('was fine (new bar)') }],
  });
  expect((await shop.daemon.api('POST', `/api/parts/${heavy.id}/accept`)).body.revisions).toHaveLength(1);
  expect((await run('parts', 'false-alarms')).stdout).toMatch(/called false: 1 of 2[^]*Taken in from part 4/);

  await shop.daemon.stop('SIGKILL');
  await shop.start();
  const [plain, excused] = [await shop.make(), await shop.make(HEAVY)];
  const later = () => Promise.all([plain, excused].map(({ id }) => shop.daemon.get(`/api/parts/${id}`)));
  expect(excused.verdict).toBe('good');
  expect((await run('jobs', 'rename', 'Pin')).code).toBe(0);
  await shop.daemon.api('PUT', `${LATHE}/program`, { program: 'Flange' });
  expect((await run('parts', 'accept', String(heavy.number), '--undo')).stdout).toContain('part 4  SUSPECT');
  expect(await later()).toMatchObject([
    { verdict: 'good' },
    { verdict: 'measure', reasons: [expect.stringContaining('taken back')] },
  ]);
  await shop.daemon.api('POST', `/api/parts/${heavy.id}/accept`);
  expect(await later()).toMatchObject([{ verdict: 'good' }, { verdict: 'good' }]);
  await shop.daemon.api('DELETE', `/api/parts/${heavy.id}/accept`);
  await shop.daemon.api('PUT', `${LATHE}/program`, { program: 'Pin' });
  expect((await shop.make(HEAVY)).verdict).toBe('suspect');

  await shop.daemon.api('POST', `${LATHE}/teach`);
  expect((await shop.daemon.api('POST', `/api/parts/${other.id}/accept`)).body).toMatchObject({
    verdict: 'good',
    accepted: { learned: [expect.stringContaining('taught again')] },
  });
  const changes = await shop.daemon.get('/api/changes');
  expect(changes.filter(({ part }) => part).map(({ kind, part }) => [kind, part])).toEqual([
    ['part-accepted', other.id],
    ['acceptance-undone', heavy.id],
    ['part-accepted', heavy.id],
    ['acceptance-undone', heavy.id],
    ['part-accepted', heavy.id],
  ]);
});

test('no acceptance overrules a reading, a pause or teaching', async () => {
  const shop = await taughtLathe();
  const { api } = shop.daemon;
  const accept = async ({ id }) => (await api('POST', `/api/parts/${id}/accept`)).body;
  const [rough, accepted, held] = [await shop.make(HEAVY), await shop.make(HEAVY), await shop.make(HEAVY)];
  const reading = await shop.measure(rough, 7);
  expect((await accept(rough)).error).toContain('measured Ra 7 um is over the limit');
  expect((await shop.daemon.get(`${LATHE}/false-alarms`)).accepted).toEqual([]);
  expect(await accept(held)).toMatchObject({ verdict: 'measure', reasons: [expect.stringContaining('another part')] });
  await api('DELETE', `/api/readings/${reading.id}`);
  await accept(accepted);
  expect(await shop.verdicts()).toEqual(['good', 'suspect', 'good', 'good']);
  await shop.measure(accepted, 7);
  expect((await shop.verdicts())[2]).toBe('suspect');

  await api('PUT', `${LATHE}/pause`, { minutes: 60 });
  const parts = [await shop.make(HEAVY), (await shop.daemon.get('/api/parts?number=1'))[0], { id: 'none' }];
  expect((await Promise.all(parts.map(accept))).map(({ error }) => error)).toEqual(
    ['was paused', 'not suspect, but teaching', 'no part has the id'].map((words) => expect.stringContaining(words)),
  );
});

test.skipIf(!has('chromium'))('on a touch panel: a false alarm, a wear limit and a pause', async () => {
  const shop = await taughtLathe();
  const [heavy, worn] = [await shop.make(HEAVY), await shop.make({ wear: 1 })];
  const page = await open(`${shop.daemon.url}/#/machine/lathe-1`, { hasTouch: true, viewport: SCREENS.panel });
  const tap = (name: string | RegExp) => page.getByRole('button', { name, exact: true }).tap();
  async function openPart({ number }) {
    await openTab(page, 'Parts');
    await page.getByRole('link', { name: `Part ${number}`, exact: true }).tap();
  }

  await openPart(heavy);
  await shows(page, 'h2', 'Was it a false alarm?');
  await inspect(page, 'suspect-record');
  await tap('This part was fine');
  await inspectOnEachScreen(page, 'accept-dialog');
  await showOn(page, 'panel', 'light');
  await tap('Yes, it was fine');
  await shows(page, '.record h2', /Good/);
  await shows(page, 'li', 'The job now takes in');
  await inspect(page, 'accepted-record');

  await openTab(page, 'Now');
  await inspectOnEachScreen(page, 'now-suspect');
  await showOn(page, 'panel', 'light');
  await page.getByRole('link', { name: `Part ${worn.number}`, exact: true }).tap();
  await tap(/^Wear limit/);
  await page.getByLabel(/^Limit on this program/).fill('2.5');
  await tap('Set the limit');
  await shows(page, 'button', 'Wear limit: ×2.5');

  await openTab(page, 'Alarms');
  await shows(page, 'p', /called false: 1 of \d/);
  await inspect(page, 'false-alarms');
  await tap('Take back part 4');
  await shows(page, 'p', /called false: 0 of \d/);

  await openTab(page, 'Tools');
  await tap('Pause for maintenance');
  await page.getByLabel('What is being done').fill('new <turret>');
  await inspect(page, 'pause-dialog');
  await tap('Pause');
  await openTab(page, 'Now');
  await shows(page, '.paused', /Not being watched.*new <turret>/);
  await inspectOnEachScreen(page, 'paused');
  await page.getByRole('link', { name: 'All lathes' }).tap();
  await shows(page, '.tile', /Not being watched/);
  await page.goBack();
  await tap('Watch it again');
  await page.locator('.paused').waitFor({ state: 'detached' });
});
