import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { PartLathe } from '../../simulators/part-lathe.js';
import { PIN } from '../../simulators/part-program.js';
import { textLine } from '../../simulators/stream-devices.js';
import { Surftest } from '../../simulators/surftest.js';
import { cli, cliJson, eventually, scratchFile } from '../support/basics.js';
import { inspect, openTab, shows, useBrowser } from '../support/browser.js';
import { isType, machine, scriptedLathe, startDaemon } from '../support/daemon.js';
import { surfacesOf } from '../support/parts.js';
import { has } from '../support/programs.js';
import { overSerial } from '../support/services.js';
import { workbook } from '../support/workbook.js';

const RATE = 200;
const PICTURES = process.env.PICTURES;
const SJ_410 = '// Header\nVersion;SJ-410\n// CalcResult\nRa;2,345;um;;\nRz;11,500;um;;\n';
const open = useBrowser();

async function plant(extra: object = {}) {
  const lathe = new PartLathe({ sampleRate: RATE });
  const device = await scriptedLathe({ sampleRate: RATE });
  const operations = surfacesOf(PIN, { model: 's45c-5', speed: 250, feed: 0.18, limits: { ra: 6.3 } });
  const config = { machines: [machine(device.source, { parts: { teach: 3 }, operations })], ...extra };
  const daemon = await startDaemon(config);
  await daemon.messages.find(isType('caught-up'));
  let made = 0;
  async function make(count: number) {
    made += count;
    const lines: string[] = [];
    while (lathe.seconds < (lathe.truth[made - 1]?.end || Infinity) + 1) lines.push(textLine(lathe.next()));
    await device.send(lines.join(''));
    return daemon.messages.find(({ type, number }) => type === 'part' && number === made);
  }
  return { daemon, config, make };
}

test('an import takes all or nothing, counts once, revises verdicts, and reaches the report of the lot', async () => {
  const { daemon, config, make } = await plant();
  await make(4);
  expect((await daemon.api('PUT', '/api/machines/lathe-1/lot', { lot: ' ' })).status).toBe(400);
  expect((await daemon.api('PUT', '/api/machines/lathe-1/lot', { lot: 'L7' })).body.lot).toBe('L7');
  await make(3);
  expect((await daemon.get('/api/parts?lot=L7')).map(({ number }) => number)).toEqual([7, 6, 5]);

  const table = 'Part;Surface;Ra;Lot\n5;Seat;2,1;L7\n5;seat;2,1;L7\n7;collar;7,5;L7\n';
  const importing = (url: string, text: string, ...flags: string[]) => [
    'reading',
    'import',
    scratchFile('bench.csv', text),
    '--url',
    url,
    ...flags,
  ];
  expect(await cli(...importing(daemon.url, `${table}99;seat;2;L7\n6;bore;2;L7\n6;seat;2;L8\n`))).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(
      /:5: no part of lathe-1 has the number 99\n.*:6: name one.*seat, collar\n.*:7: .* of the lot L7/,
    ),
  });
  expect((await cli(...importing(daemon.url, table, '--dry-run'))).stdout).toMatch(
    /7 +collar +7.5 .*over the limit.*\n3 would be added/,
  );
  expect(await daemon.get('/api/readings')).toEqual([]);

  const rows = [{ part: 6, surface: 'seat', ra: 2.2 }];
  const twice = await Promise.all([1, 2].map(() => daemon.api('POST', '/api/readings/import', { rows })));
  expect(twice.map(({ body }) => body.added).sort()).toEqual([0, 1]);
  expect(await cliJson(...importing(daemon.url, table))).toMatchObject({ added: 3 });
  const [rough] = await daemon.get('/api/parts?number=7');
  expect(rough).toMatchObject({ firstVerdict: 'good', verdict: 'suspect' });
  const [{ id }] = await daemon.get(`/api/readings?part=${rough.id}`);
  await daemon.api('PATCH', `/api/readings/${id}`, { ra: 7.4 });

  await daemon.stop('SIGKILL');
  const again = await startDaemon(config, daemon.folder);
  expect(await cliJson(...importing(again.url, `${table}5;seat;2,1;L7\n`))).toMatchObject({ added: 1 });
  expect(await cli(...importing(again.url, SJ_410))).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(/Ra 2.345, Rz 11.5 um.*--part/),
  });
  const gaugeFile = (part: string) => importing(again.url, SJ_410, '--part', part, '--surface', 'collar');
  for (const added of [1, 0]) expect(await cliJson(...gaugeFile('5'))).toMatchObject({ added });
  expect((await cli(...gaugeFile('6'))).stderr).toContain('has been given to collar of');

  const { stdout } = await cli('report', '--lot', 'L7', '--config', again.file);
  expect(stdout).toMatch(/4 readings of 2 parts[^]*Over the limit: part 7\.[^]*good → suspect, 1 part/);
  expect((await again.api('GET', '/api/report?lot=L8')).status).toBe(404);
  expect((await again.get('/api/parts.csv?lot=L7')).trim().split('\n').at(-1)).toMatch(/,7,L7,6.3,7.4$/);
});

test.skipIf(!has('chromium') || !has('socat'))(
  'on the page: a lot, a keyboard cable, a serial gauge, dropped files, and a report that prints',
  { timeout: 300_000 },
  async () => {
    const gauge = new Surftest();
    const { daemon, make } = await plant({ gauges: [{ type: 'sj-210', ...(await overSerial(gauge.device)).address }] });
    // The browser itself logs the file that is refused.
    const page = await open(`${daemon.url}/#/machine/lathe-1/parts`, { allowed: /status of 400/ });
    const press = (name: string | RegExp) => page.getByRole('button', { name, exact: true }).click();
    const readings = async () => (await daemon.get('/api/readings')).map(({ operation, ra }) => `${operation} ${ra}`);

    await press('Name the lot');
    await page.keyboard.type('<b>7</b>\n');
    await shows(page, '.lot h2', 'Lot <b>7</b>');
    await page.locator('h1').click();
    await page.keyboard.type('2.2\n');
    await shows(page, '.banner', 'That number was not saved');
    await openTab(page, 'Now');
    await make(5);
    await shows(page, '.reading', /5, good/);

    for (const [typed, saved] of [
      ['-2.1\n', '"-2.1" was not saved'],
      ['0.\n', '"0." was not saved'],
      ['9999\n', '"9999" was not saved'],
      ['+002.31\n', '2.31 µm for seat'],
      ['2,42\n', '2.42 µm for collar'],
    ]) {
      await page.locator('h1').click();
      await page.keyboard.type(typed);
      await shows(page, '.reading', saved);
    }

    await make(1);
    await shows(page, '.gauge-results', 'ready');
    gauge.start();
    await shows(page, '.gauge-results', 'measuring');
    gauge.finish({ ra: 2.53, rz: 11 });
    await shows(page, '.gauge-results', 'to seat of part 6');
    await inspect(page, 'gauge');
    await press(/Give Ra 2.53 µm/);
    await shows(page, '.reading', '2.53 µm for seat');
    expect(await daemon.get('/api/gauges')).toMatchObject([{ results: [] }]);

    const files = [
      [
        'bench.xlsx',
        [
          ...workbook({
            Sheet: [
              ['Part', 'Surface', 'Ra'],
              [4, 'seat', 2.6],
            ],
          }),
        ],
      ],
      ['12A.TXT', [...Buffer.from(SJ_410)]],
    ];
    const dataTransfer = await page.evaluateHandle(`{
      const transfer = new DataTransfer();
      for (const [name, bytes] of ${JSON.stringify(files)}) transfer.items.add(new File([new Uint8Array(bytes)], name));
      transfer }`);
    await page.dispatchEvent('main', 'drop', { dataTransfer });
    await shows(page, 'dialog', '12A.TXT: it names no part');
    await page.getByLabel('Of part number').pressSequentially('4');
    await page.getByLabel('On surface').selectOption('collar');
    await shows(page, 'dialog', /Import 2 new readings.*bench.xlsx:24seat2.60.*12A.TXT4collar2.35/);
    await inspect(page, 'import');
    expect(await readings()).toHaveLength(3);
    await press('Import');
    await eventually(async () =>
      expect(await readings()).toEqual(['collar 2.345', 'seat 2.6', 'seat 2.53', 'collar 2.42', 'seat 2.31']),
    );
    await openTab(page, 'Parts');
    await page.getByLabel('Import readings').setInputFiles(scratchFile('bad.csv', 'part,ra\n4,x\n5,2\n'));
    await shows(page, '.banner', /not done: bad.csv:2: "x" under "ra" is not a number/);

    await press('Report');
    const downloading = page.waitForEvent('download');
    await press('Download');
    const report = readFileSync(await (await downloading).path(), 'utf8');
    await page.goto('about:blank');
    await page.setContent(report);
    await shows(page, 'h1', 'Surface report for lot <b>7</b>');
    await page.goto(`${daemon.url}/api/report?from=2020-01-01T00:00:00Z`);
    expect(await page.evaluate('getComputedStyle(document.querySelector("dl")).display')).toBe('grid');
    const pdf = await page.pdf({ format: 'A4', path: PICTURES && join(PICTURES, 'report.pdf') });
    expect(pdf.toString('latin1').match(/\/Type\s*\/Page\b/g)?.length).toBeLessThanOrEqual(3);
  },
);
