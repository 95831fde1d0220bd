import { cpSync } from 'node:fs';
import { parse } from 'csv-parse/sync';
import { expect, test } from 'vitest';
import { capability, controlLimits } from '../../src/results/reports/capability.js';
import { lotReport } from '../../src/results/reports/lot-report.js';
import { partsCsv } from '../../src/results/store/csv-export.js';
import { openDatabase, transaction } from '../../src/results/store/database.js';
import { currentReadings, findMessages, saveMessages } from '../../src/results/store/history.js';
import { reportData } from '../../src/results/store/report-data.js';
import { CLI, cli, run, scratch } from '../support/basics.js';
import { madePart, madeReading, madeSurface, numbered, timeOfPart } from '../support/made-parts.js';

/** The flow rates in the NIST/SEMATECH e-Handbook's example of an individuals chart, 6.3.2.2. */
const FLOW_RATES = [49.6, 47.6, 49.9, 51.3, 47.8, 51.2, 52.6, 52.4, 53.6, 52.1];
const READINGS = Array.from({ length: 30 }, (_, i) => Number((2.4 + 0.3 * Math.sin(7 * (i + 1) ** 2)).toFixed(2)));

function stored(messages: object[]) {
  const folder = scratch();
  const db = openDatabase(folder);
  transaction(db, () => saveMessages(db, numbered(messages)));
  return { folder, db };
}

async function reportOn(messages: object[], filter: object = { lot: 'L7' }) {
  const { db } = stored(messages);
  const readings = currentReadings(db, expect.unreachable).map(({ reading }) => reading);
  return lotReport(await reportData((query) => findMessages(db, query, expect.unreachable), readings, filter));
}

const wordsOf = (html: string) =>
  html
    .replace(/<(style|svg)[^]*?<\/\1>/g, '')
    .replace(/<[^>]*>|\s/g, ' ')
    .replace(/\u2060/g, '')
    .replace(/ +/g, ' ');

test('the export of parts gives the highest reading after all other columns, since a mean can hide it', async () => {
  const part = madePart(1);
  const { db } = stored([part, ...[2, 4.6, 2.4].flatMap((ra) => madeReading(part, ra)), madePart(2)]);
  const readings = currentReadings(db, expect.unreachable).map(({ reading }) => reading);
  let table = '';
  for await (const text of partsCsv((query) => findMessages(db, query, expect.unreachable), readings, {}))
    table += text;
  expect(parse(table, { columns: true })).toMatchObject([{ ra: '3', highest_ra: '4.6' }, { highest_ra: '' }]);
  expect(table).toMatch(/,limit,highest_ra\r?\n/);
});

test('the report gives no ground for a good part but checks, unless a person has accepted one', async () => {
  const accepted = { time: '2026-03-02T07:00:00.000Z', note: null, learned: [] };
  expect(wordsOf(await reportOn([{ ...madePart(1), accepted }]))).toMatch('or a person has overruled its alarm');
  expect(wordsOf(await reportOn([madePart(1)]))).toMatch(/Every check passed, by estimate or by measurement(?!,)/);
});

test("the control limits are those of the handbook's example", () => {
  expect(controlLimits(FLOW_RATES)).toEqual({
    centre: expect.closeTo(50.81, 4),
    lower: expect.closeTo(45.8159, 3),
    upper: expect.closeTo(55.8041, 3),
  });
});

test('Ppk is what SciPy gives, and its bound is close to the exact one from the noncentral t distribution', () => {
  expect(capability(READINGS, 3.2)).toEqual({ ppk: expect.closeTo(1.110525, 5), atLeast: expect.closeTo(0.846827, 2) });
  expect(capability(READINGS.slice(0, 24), 3.2)).toBeNull();
  expect(capability(Array(30).fill(1.1), 3.2)).toBeNull();
});

test('capability comes from the readings alone, a part counting once, and the limits from the estimates alone', async () => {
  const parts = Array.from({ length: 40 }, (_, i) =>
    madePart(i + 1, { surfaces: [madeSurface('seat', i % 2 ? 1 : 1.1)] }),
  );
  const readings = READINGS.flatMap((ra, i) => [ra - 0.1, ra + 0.1].flatMap((one) => madeReading(parts[i], one)));
  const words = wordsOf(await reportOn([...parts, ...readings]));
  expect(words).toContain('60 readings of 30 parts');
  expect(words).toContain('Ppk 1.11, from 30 measured parts. With 95% confidence it is at least 0.85.');
  // 1.05 ± 3 × 0.1 / 1.128
  expect(words).toContain('Estimated 40 parts: mean 1.05 µm, control limits 0.784 to 1.32 µm, with 0 outside');
  const few = wordsOf(await reportOn([...parts, ...readings.slice(0, 4 * 24)]));
  expect(few).toContain('Not given: it needs 25 measured parts, and there are 24.');
});

test('the report states every part that is not good, revisions, new inserts, and what was not watched', async () => {
  const on = (insert: number) => ({ surfaces: [madeSurface('seat', 2, { insert })] });
  const revisions = [{ verdict: 'suspect', reasons: [], time: timeOfPart(9), cause: 'A reading was added' }];
  const rough = madePart(2, { verdict: 'suspect', reasons: ['seat: measured 4 um'], revisions });
  const lost = { type: 'alarm', kind: 'sensor-lost', id: 'a', machine: 'lathe-1', operation: null, cut: null };
  const late = { ...madePart(28, on(2)), number: 8 };
  const words = wordsOf(
    await reportOn([
      madePart(1),
      rough,
      ...madeReading(rough, 4),
      // A change of insert that was assumed, and withdrawn.
      madePart(3, on(2)),
      madePart(4, { verdict: 'incomplete', reasons: ['Not seen whole: pass 2'] }),
      madePart(5, { lot: 'L8', verdict: 'suspect' }),
      madePart(6, on(2)),
      madePart(7, on(2)),
      { ...lost, active: true, time: timeOfPart(8), raisedAt: timeOfPart(8) },
      { ...lost, active: false, time: timeOfPart(18), raisedAt: timeOfPart(8) },
      late,
    ]),
  );
  for (const expected of [
    /good 5 0 .* measure 0 0 .* suspect 1 1 .* incomplete 1 0 /,
    /Over the limit: part 2\./,
    /Insert changes Before part 6 \([^)]*\)\./,
    /Why 2 [-\d :]+ suspect seat: measured 4 µm 4 [-\d :]+ incomplete Not seen whole: pass 2 Verdicts/,
    /good → suspect, 1 part. A reading was added Part 2 /,
    /sensor of lathe-1 was lost 1 time: from [-\d :]+ for 5 min/,
    /made 1 other part/,
    /1 pause long enough to make one. The longest first: 10 min/,
  ])
    expect(words).toMatch(expected);
});

test('in a large lot, parts with the same reason are listed together, and none goes missing', async () => {
  const doubted = (i: number) => ({ verdict: 'measure', reasons: [`Ra may be ${3 + i / 1000} um, over 3.2 um`] });
  const parts = Array.from({ length: 700 }, (_, i) => madePart(i + 1, i >= 600 || i === 4 ? doubted(i) : {}));
  expect(wordsOf(await reportOn(parts))).toContain(
    'measure, 101 parts. Ra may be 3.004 to 3.699 µm, over 3.2 µm Parts 5, 601–700 ',
  );
});

test("users' text stays text", async () => {
  const text = '"><script>alert(1)</script>';
  const extra = { lot: text, program: text, machine: text, verdict: 'suspect', reasons: [text] };
  const part = madePart(1, {
    ...extra,
    surfaces: [madeSurface(text, 2)],
    revisions: [{ verdict: 'suspect', reasons: [], time: timeOfPart(2), cause: text }],
  });
  const html = await reportOn([part, ...madeReading(part, 9), madePart(2, { lot: text })], { lot: text });
  expect(html).not.toMatch('<script');
  expect(html).toContain('<h1>Surface report for lot &#34;&#62;&#60;script&#62;');
});

test('export and report take a lot and dates, which are local unless they have a zone', async () => {
  // These parts end at 06:00:30, 14:20 and 22:40 UTC, and at 07:00 on the next day.
  const { folder } = stored([madePart(1), madePart(1000), madePart(2000, { lot: 'L8' }), madePart(3000)]);
  const inBerlin = (...args: string[]) =>
    run(process.execPath, [CLI, ...args, '--data-dir', folder], { env: { ...process.env, TZ: 'Europe/Berlin' } });
  const exported = async (...args: string[]) => parse((await inBerlin('export', ...args)).stdout, { columns: true });
  expect(await exported('--lot', 'L7', '--to', '2026-03-02')).toMatchObject([
    { number: '1', lot: 'L7', limit: '3.2' },
    { number: '1000' },
  ]);
  expect(await exported('--parts', '--from', '2026-03-02 15:00', '--to', '2026-03-02T22:40Z')).toMatchObject([
    { number: '1000' },
    { number: '2000' },
  ]);
  expect(wordsOf((await inBerlin('report', '--from', '2026-03-03')).stdout)).toMatch(/Parts 1, .* to 2026-03-03 08:00/);
  expect(await inBerlin('report', '--from', '2026-02-30')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('Expected a date'),
  });
});

test('a database from before lots has no part of any lot', async () => {
  const folder = scratch();
  cpSync('test/fixtures/version-3/store', folder, { recursive: true });
  expect(await cli('report', '--lot', 'L7', '--data-dir', folder)).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('no stored part matches'),
  });
  expect((await cli('report', '--from', '2020-01-01', '--data-dir', folder)).stdout).toContain('<h2>Verdicts</h2>');
});
