import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { cli, cliJson, cliJsonLines, CONDITIONS, scratchFile } from '../support/basics.js';
import { isAlarm, isType, machine, OPERATION, scriptedLathe, startDaemon, takeCut, WORN } from '../support/daemon.js';
import { startReceiver } from '../support/services.js';

const ADAPTIVE = { ...OPERATION, model: 'adaptive', learnAs: 'steel' };
const width = ({ lower, upper }) => upper / lower;

test('readings are added, corrected and deleted; the model learns, and is scored on what it said before', async () => {
  const lathe = await scriptedLathe();
  const daemon = await startDaemon({
    machines: [machine(lathe.source, { operations: [ADAPTIVE, { ...ADAPTIVE, id: 'twin' }] })],
  });
  const { api, get, messages, url } = daemon;
  expect(await api('POST', '/api/readings', { ra: 1 })).toMatchObject({
    status: 400,
    body: { error: 'lathe-1 has not finished a cut yet' },
  });
  const cuts = [];
  for (const ra of ['1,2', 1.25, 1.15]) {
    cuts.push(await takeCut(lathe, daemon));
    expect(await api('POST', '/api/readings', { ra })).toMatchObject({
      status: 201,
      body: { cut: cuts.at(-1).id, predicted: cuts.at(-1).ra, inside: true },
    });
  }
  const [own, twin] = (await get('/api/machines/lathe-1')).operations.map(({ prediction }) => prediction);
  expect(width(own)).toBeLessThan(width(cuts[0].ra) / 10);
  expect([own.value, twin.value]).toEqual([expect.closeTo(1.2, 1), expect.closeTo(1.2, 1)]);
  const error = (100 * [1.2, 1.25, 1.15].reduce((sum, ra, i) => sum + Math.abs(cuts[i].ra.value / ra - 1), 0)) / 3;
  expect(await get('/api/scores')).toMatchObject([
    { model: 'adaptive:steel', n: 3, coveragePercent: 100, meanErrorPercent: expect.closeTo(error, 9) },
  ]);

  const cut = await takeCut(lathe, daemon);
  const slip = await cliJson('reading', 'add', '--url', url, '--ra', '12');
  expect(await messages.find(isAlarm('reading-out-of-interval'))).toMatchObject({ cut: cut.id });
  expect((await get('/api/machines/lathe-1')).operations[0].prediction.value).toBeCloseTo(1.2, 1);
  expect(await get('/api/scores')).toMatchObject([{ n: 4, coveragePercent: 75, ignored: 1 }]);
  expect(await cliJson('reading', 'correct', slip.id, '--url', url, '--ra', '1,2')).toMatchObject({
    change: 'corrected',
    ra: 1.2,
    inside: true,
  });
  await messages.find(isAlarm('reading-out-of-interval', 'cleared'));
  await cli('reading', 'delete', slip.id, '--url', url);
  expect(await cliJson('reading', 'list', '--url', url)).toHaveLength(3);
  expect(await cli('reading', 'delete', slip.id, '--url', url)).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(/no reading has the id/),
  });
});

test.for(['SIGTERM', 'SIGKILL'] as const)(
  'after %s, readings, baselines, alarm states, the operation and the learned model are as they were',
  async (signal) => {
    const lathe = await scriptedLathe();
    const config = (speed = 250) => ({
      machines: [machine(lathe.source, { operations: [OPERATION, { ...ADAPTIVE, id: 'second', speed }] })],
    });
    const first = await startDaemon(config());
    await first.api('PUT', '/api/machines/lathe-1/operation', { operation: 'second' });
    for (const ra of [1.2, 1.3])
      await first.api('POST', '/api/readings', { ra, cut: (await takeCut(lathe, first)).id });
    await takeCut(lathe, first, { wear: 0.8 });
    const worn = await first.messages.find(isAlarm('tool-wear'));
    await first.api('POST', `/api/alarms/${worn.id}/acknowledge`);
    await first.api('POST', `/api/alarms/${worn.id}/shelve`, { seconds: 3600 });
    const stateOf = async ({ get }) => {
      const { operation, operations, lastCut } = await get('/api/machines/lathe-1');
      return {
        operation,
        operations,
        lastCut,
        others: await Promise.all(
          ['alarms', 'alarms/history', 'cuts', 'readings', 'scores'].map((path) => get(`/api/${path}`)),
        ),
      };
    };
    const before = await stateOf(first);
    expect(before).toMatchObject({
      operation: 'second',
      operations: [{}, { baseline: { cuts: 2 }, edge: { cuts: 3 } }],
    });
    await first.stop(signal);
    const second = await startDaemon(config(), first.folder);
    expect(await stateOf(second)).toEqual(before);
    await second.stop();

    const reprogrammed = await startDaemon(config(200), first.folder);
    expect(reprogrammed.hello.machines[0].operations[1]).toMatchObject({
      baseline: { state: 'none' },
      edge: { cuts: 3 },
    });
  },
);

test('new insert, teach again, pinning, and shelving that keeps hooks quiet', async () => {
  const [lathe, receiver] = [await scriptedLathe(), await startReceiver()];
  const daemon = await startDaemon({
    hooks: [{ url: receiver.url, kind: 'tool-wear' }],
    machines: [machine(lathe.source)],
  });
  const act = async (method: string, path: string, body?: object) =>
    (await daemon.api(method, `/api/machines/lathe-1/${path}`, body)).body;
  await takeCut(lathe, daemon);
  await takeCut(lathe, daemon, WORN);
  await daemon.api('POST', `/api/alarms/${(await daemon.messages.find(isAlarm('tool-wear'))).id}/shelve`, {
    seconds: 3600,
  });
  expect((await act('POST', 'new-insert')).operations[0]).toMatchObject({ edge: { cuts: 0 }, baseline: { cuts: 1 } });
  expect((await takeCut(lathe, daemon, WORN)).alarms).toContain('tool-wear');
  expect((await act('POST', 'teach')).operations[0]).toMatchObject({
    edge: { cuts: 1 },
    baseline: { state: 'none' },
    expected: null,
  });
  await receiver.requests.find(() => receiver.requests.all.length === 4);
  expect(receiver.requests.all.map(({ body }) => JSON.parse(body).type)).toEqual([
    'alarm.raised',
    'alarm.shelved',
    'alarm.cleared',
    'alarm.cleared',
  ]);

  expect((await act('PUT', 'expected')).error).toMatch(/no expected interval to pin yet/);
  await act('PUT', 'expected', { lower: 1, upper: 2 });
  expect(await takeCut(lathe, daemon)).toMatchObject({
    expected: { lower: 1, upper: 2 },
    alarms: ['ra-out-of-interval'],
  });
  expect((await act('DELETE', 'expected')).operations[0].expected.upper).toBeGreaterThan(2.4);
  expect(await daemon.api('PUT', '/api/machines/lathe-1/operation', { operation: 'none' })).toMatchObject({
    status: 404,
  });
  expect(await daemon.api('POST', '/api/readings', { ra: -1, extra: 1 })).toMatchObject({
    status: 400,
    body: { error: 'ra: expected at least 0.001, found -1; extra: unknown key' },
  });
});

test('export writes what fit reads, and no formula', async () => {
  const lathe = await scriptedLathe();
  const operations = [0.1, 0.15, 0.2].map((feed) => ({ ...OPERATION, id: `=cmd|${feed}`, feed }));
  const daemon = await startDaemon({ machines: [machine(lathe.source, { operations })] });
  for (const { id, feed } of [...operations, ...operations]) {
    await daemon.api('PUT', '/api/machines/lathe-1/operation', { operation: id });
    await takeCut(lathe, daemon);
    for (const share of [0.98, 1.02])
      await daemon.api('POST', '/api/readings', { ra: 12 * feed * share, note: '@SUM(1),"a"\nb' });
  }
  await takeCut(lathe, daemon);
  const { stdout } = await cli('export', '--config', daemon.file);
  expect(stdout).toBe(await daemon.get('/api/cuts.csv'));
  expect(stdout).toContain(`,'=cmd|0.1,`);
  expect(stdout).toContain(`"'@SUM(1),""a""\nb"`);
  expect(await cliJson('fit', scratchFile('cuts.csv', stdout), '--form', 'power')).toMatchObject({
    n: 6,
    readings: 12,
    skipped: [{ reason: 'it has no Ra' }],
    ra: { coefficients: { 'ln(feed)': expect.closeTo(1, 6) } },
  });
});

test('a recording holds the very samples that arrived, though they came long before the alarm', async () => {
  const lathe = await scriptedLathe({ sampleRate: 10_000 });
  const daemon = await startDaemon({
    machines: [machine(lathe.source, { record: { when: 'alarms' }, limits: { force: 1000 } })],
  });
  // Fx is the time in seconds, so a sample that is out of its place shows.
  const lines = (from: number, count: number, fz: number) =>
    Array.from({ length: count }, (_, i) => `${((from + i) / 10_000).toFixed(4)},${i % 2},${fz + (i % 3)}\n`).join('');
  await lathe.send(lines(0, 30_000, 0) + lines(30_000, 1000, 5000));
  await daemon.messages.find(isAlarm('overload'));
  await daemon.stop();
  const folder = join(daemon.folder, 'data/recordings/lathe-1');
  const rows = readFileSync(join(folder, readdirSync(folder)[0]), 'utf8')
    .trim()
    .split('\n')
    .slice(1);
  expect(rows.length).toBeGreaterThan(10_000);
  const counts = rows.map((row) => Number(row.split(',')[1]));
  expect(counts.filter((count, i) => Math.abs(count - counts[0] - i / 10_000) > 0.006)).toEqual([]);
});

test('raw forces are recorded around alarms within a cap, replay to the same cut, and can be a source', async () => {
  const lathe = await scriptedLathe();
  const daemon = await startDaemon({
    machines: [machine(lathe.source, { record: { when: 'alarms', maxMegabytes: 0.3 } })],
  });
  await takeCut(lathe, daemon);
  let last;
  for (let i = 0; i < 4; i++) {
    last = await takeCut(lathe, daemon, WORN);
    await takeCut(lathe, daemon);
  }
  await daemon.stop();
  const folder = join(daemon.folder, 'data/recordings/lathe-1');
  const files = readdirSync(folder).map((name) => join(folder, name));
  expect(files.length).toBeLessThan(4);
  expect(files.reduce((bytes, file) => bytes + statSync(file).size, 0)).toBeLessThan(0.3 * 2 ** 20);
  const replayed = (await cliJsonLines('replay', files.at(-1)!, ...CONDITIONS)).filter(isType('cut'));
  expect(replayed).toContainEqual(
    expect.objectContaining({ ratio: expect.closeTo(last.ratio, 2), fz: expect.closeTo(last.fz, 0) }),
  );

  const playing = await startDaemon({ machines: [machine({ type: 'recording', path: files.at(-1) })] });
  expect((await playing.messages.find(isType('estimate'))).ratio).toBeCloseTo(last.ratio, 1);
});
