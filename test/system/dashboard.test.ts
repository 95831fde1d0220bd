import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { inUnit, UNITS } from '../../src/results/dashboard/format.js';
import { PlantState } from '../../src/results/dashboard/plant.js';
import { eventually, freePort } from '../support/basics.js';
import { inspectOnEachScreen, openTab, press, shows, useBrowser } from '../support/browser.js';
import { machine, OPERATION, scriptedLathe, startDaemon, launchDaemon, takeCut, WORN } from '../support/daemon.js';
import { has } from '../support/programs.js';

const HOSTILE = '<img src=x onerror="window.hit=1">#/%';

describe.skipIf(!has('chromium'))('the dashboard, in Chromium', () => {
  const open = useBrowser();

  test('follows a cut live, marks the last cut, and changes units', async () => {
    const lathe = await scriptedLathe();
    const page = await open((await startDaemon({ machines: [machine(lathe.source)] })).url);
    await shows(page, '.tile', 'Offline');
    await lathe.send('1,1,1\n'.repeat(500) + '121,101,201\n'.repeat(1000));
    await shows(page, '.tile', /Cutting.*Ra, now2\.41 µm.*95%: 1\.45 to 3\.99.*limit 3\.20/);
    await page.locator('.tile').click();
    await shows(page, '.flags', 'Still learning what is normal for this operation: 0 of 3');
    await openTab(page, 'Forces');
    await shows(page, '.live', 'Chatter watching is off');
    await lathe.send('1,1,1\n'.repeat(500));
    await openTab(page, 'Now');
    await press(page, 'Show µin');
    await shows(page, '.now', /In air.*Ra, last cut.*95 µin/);
    await openTab(page, 'Cuts');
    const [download] = await Promise.all([page.waitForEvent('download'), press(page, 'Download CSV')]);
    expect(readFileSync(await download.path(), 'utf8')).toMatch(/^cut,machine.*\nlathe-1-/);
  });

  test('has the last minute at once on opening, and a long note does not stretch its row', async () => {
    const lathe = await scriptedLathe();
    const daemon = await startDaemon({ machines: [machine(lathe.source)] });
    await takeCut(lathe, daemon);
    await daemon.api('POST', '/api/readings', { ra: 2.4, note: 'x'.repeat(1000) });
    const page = await open(daemon.url);
    await page.locator('.trend path:not(.normal)[d*="L"]').waitFor({ state: 'attached' });
    await page.locator('.tile').click();
    await openTab(page, 'Cuts');
    await shows(page, '.history tr', 'xxx');
    expect((await page.locator('.history tbody tr').boundingBox())!.height).toBeLessThan(100);
  });

  test('a reading typed with a decimal comma, by keyboard, tightens the interval, and can be corrected', async () => {
    const lathe = await scriptedLathe();
    const daemon = await startDaemon({
      machines: [machine(lathe.source, { operations: [{ ...OPERATION, model: 'adaptive' }] })],
    });
    await takeCut(lathe, daemon);
    const page = await open(`${daemon.url}/#/machine/lathe-1`);
    await page.getByLabel('Measured Ra').fill('1,85');
    await page.keyboard.press('Enter');
    await eventually(async () => {
      const [, ...ends] = /Saved Ra 1\.85.*was (\S+) to (\S+), and is now (\S+) to (\S+)\./
        .exec(await page.getByRole('status').innerText())!
        .map(Number);
      expect(ends[3] / ends[2]).toBeLessThan(ends[1] / ends[0] / 4);
    });
    await openTab(page, 'Cuts');
    await shows(page, '.score', '1 measured cut');
    await press(page, 'Correct the reading 1.85');
    await page.getByLabel('Corrected Ra').fill('1.9');
    await page.keyboard.press('Enter');
    await eventually(async () => expect(await daemon.get('/api/readings')).toMatchObject([{ ra: 1.9 }]));
  });

  test('acknowledging, shelving, new insert, teach again, the operation and feed control; the token is asked for once', async () => {
    const lathe = await scriptedLathe();
    const operations = [
      { ...OPERATION, control: { mode: 'roughness' } },
      { ...OPERATION, id: 'rough' },
    ];
    const daemon = await startDaemon({
      server: { port: 0, token: 'the-token' },
      machines: [machine(lathe.source, { operations })],
    });
    await takeCut(lathe, daemon);
    await takeCut(lathe, daemon, WORN);
    const page = await open(`${daemon.url}/#/machine/lathe-1/alarms`);
    const wear = page.locator('.alarm', { hasText: 'Tool worn' });
    await wear.getByRole('button', { name: 'Acknowledge' }).click();
    for (const token of ['not-the-token', 'the-token']) {
      await page.getByLabel(/^Token/).fill(token);
      await page.keyboard.press('Enter');
      await shows(page, 'body', token === 'the-token' ? 'Tool worn (acknowledged)' : 'does not allow this');
    }
    await page.reload();
    await wear.getByRole('button', { name: 'Shelve' }).click();
    await shows(page, '.alarm', /Tool worn \(shelved until/);
    const state = (expected: object) =>
      eventually(async () => expect(await daemon.get('/api/machines/lathe-1')).toMatchObject(expected));
    for (const [tab, action, operation] of [
      ['Tools', 'New insert', { edge: { cuts: 0 }, baseline: { cuts: 1 } }],
      ['Job', 'Teach again', { baseline: { state: 'none' } }],
    ] as const) {
      await openTab(page, tab);
      await press(page, action);
      await press(page, 'Yes');
      await state({ operations: [operation, {}] });
    }
    await press(page, 'Switch feed advice off');
    await state({ status: { control: { enabled: false } } });
    await page.getByLabel('Running now').selectOption('rough');
    await state({ operation: 'rough' });
  });

  test('greys when the daemon dies or hangs, and recovers by itself', async () => {
    const lathe = await scriptedLathe();
    const config = {
      server: { port: await freePort(), token: 'the-token', viewToken: 'the-view-token' },
      machines: [machine(lathe.source)],
    };
    const first = await launchDaemon(config);
    // The browser itself logs each connection that fails.
    const page = await open(first.url, { allowed: /ERR_CONNECTION|WebSocket/ });
    await page.getByLabel(/^Token/).fill('the-view-token');
    await page.keyboard.press('Enter');
    await shows(page, 'main:not(.stale)', 'lathe-1');
    first.child.kill('SIGSTOP');
    await shows(page, 'main.stale', 'Alarms unknown');
    await first.stop('SIGKILL');
    await shows(page, '.banner', 'No connection');
    await launchDaemon(config, first.folder);
    await lathe.cut();
    await shows(page, 'main:not(.stale)', /last cut.*2\.\d\d µm/);
  });

  test('hostile names stay text; no axe finding, sideways scrolling or small button, in any theme or width', async () => {
    const lathe = await scriptedLathe({ sampleRate: 1000 });
    const daemon = await startDaemon({
      machines: [
        machine(lathe.source, {
          id: HOSTILE,
          name: HOSTILE,
          limits: { force: 400 },
          operations: [{ ...OPERATION, id: HOSTILE }],
        }),
      ],
    });
    await takeCut(lathe, daemon);
    await takeCut(lathe, daemon, WORN);
    await daemon.api('POST', '/api/readings', { ra: 2, note: HOSTILE });
    await lathe.send('1000,1000,1000\n');
    const page = await open(daemon.url);
    for (const [link, content] of [
      ['.tile', '.now'],
      ['.tabs a[href$=parts]', '.history'],
      ['.alarm-bar', '.alarm-log'],
      ['.heading > a', '.tile'],
    ]) {
      await page.locator(link).click();
      await shows(page, content, HOSTILE);
      await inspectOnEachScreen(page, `hostile${content}`, async () =>
        expect(
          await page.evaluate(
            `[[...document.querySelectorAll('button')].every((b) => !b.checkVisibility() || b.offsetHeight >= 48), document.images.length, window.hit]`,
          ),
        ).toEqual([true, 0, undefined]),
      );
    }
  });
});

test('texts follow the unit, and names that look like figures do not', () => {
  const text = 'bore-2 um: Ra 2.54 um is above its expected 1.27 to 2 um';
  expect(inUnit(text, UNITS.uin)).toBe('bore-2 um: Ra 100 µin is above its expected 50 to 78.7 µin');
  expect(inUnit(text, UNITS.um)).toBe('bore-2 um: Ra 2.54 µm is above its expected 1.27 to 2 µm');
});

test('the last minute survives a websocket that lags behind it', () => {
  const plant = new PlantState();
  const trace = (second: number) =>
    ({ type: 'trace', machine: 'm', time: new Date(1000 * second).toISOString() }) as never;
  plant.receive({ type: 'hello', machines: [{ id: 'm' }], alarms: [] } as never);
  plant.receive(trace(3));
  plant.backfill('m', [1, 2, 3, 4, 5].map(trace));
  for (const second of [4, 5, 6]) plant.receive(trace(second));
  expect(plant.machines.get('m')!.moments.map(({ seconds }) => seconds)).toEqual([1, 2, 3, 4, 5, 6]);
});

test('what the page holds does not grow over a day of messages', () => {
  const plant = new PlantState();
  plant.receive({ type: 'hello', machines: [{ id: 'm' }], alarms: [] } as never);
  for (let tenth = 0; tenth < 864_000; tenth++) {
    plant.receive({ type: 'trace', machine: 'm', time: new Date(100 * tenth).toISOString() } as never);
    if (tenth % 100 === 0)
      plant.receive({
        type: 'alarm',
        machine: 'm',
        id: `a${tenth}`,
        kind: 'tool-wear',
        subject: 'o',
        change: 'raised',
        active: true,
      } as never);
  }
  expect(plant.machines.get('m')!.moments.length).toBeLessThan(605);
  expect(plant.alarms).toHaveLength(1);
});
