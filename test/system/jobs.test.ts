import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import type { Move } from '../../simulators/part-program.js';
import { cli, eventually, scratch, scratchFile } from '../support/basics.js';
import { writeConfig } from '../support/daemon.js';
import { FINISH, jobShop, programOf, ROUGH, SEAT } from '../support/job-shop.js';

const HEAVIER: Move = { rpm: 2400, pass: [{ seconds: 2, feed: 0.18, depth: 1.1 }] };
const TEACHING = 4;
const limited = (ra: number, more: object = {}) => ({ ...SEAT, limits: { ra }, ...more });
const because = (words: string) => ({ verdict: 'measure', reasons: [expect.stringContaining(words)] });

async function taught(extra: object = {}) {
  const shop = await jobShop(undefined, extra);
  await shop.act('PUT', 'program', { program: 'A' });
  await shop.make(TEACHING);
  return shop;
}

test('a surface counts from the next part, lasts through a kill and a backup, and each change is in the history', async () => {
  const lathe = { id: 'lathe-1' };
  const shop = await taught(lathe);
  const data = join(shop.folder, 'data');
  const [bare, backup] = [join(scratch(), 'bare.db'), join(scratch(), 'backup.db')];
  await cli('backup', bare, '--data-dir', data);
  await shop.begin();
  await shop.act('PUT', 'surfaces/seat', limited(9));
  expect(await shop.make()).toMatchObject({ verdict: 'good', surfaces: [] });
  await shop.begin();
  await shop.act('PUT', 'surfaces/seat', limited(1));
  await shop.act('POST', 'job/rename', { to: 'B' });
  expect(await shop.make()).toMatchObject({
    verdict: 'good',
    program: 'B',
    surfaces: [{ operation: 'seat', limit: 9 }],
  });
  await shop.daemon.stop('SIGKILL');
  await shop.start();
  expect(await shop.make(2)).toMatchObject({ verdict: 'suspect', program: 'B', surfaces: [{ limit: 1 }] });
  expect(await shop.act('GET', 'jobs')).toEqual([{ program: 'B', running: true, surfaces: ['seat'] }]);

  await cli('backup', backup, '--data-dir', data);
  await shop.act('DELETE', 'surfaces/seat');
  expect((await shop.daemon.get('/api/changes')).map(({ message }) => message).reverse()).toEqual([
    'The job A was chosen.',
    'The surface seat of the job A was added: pass 2, 0 s to its end, Ra limit 9 um.',
    'The surface seat of the job A was changed: Ra limit 1 (was 9).',
    'The job A was renamed B.',
    'The surface seat of the job B was deleted (pass 2, 0 s to its end, Ra limit 1 um).',
  ]);
  await shop.act('PUT', 'surfaces/seat', limited(0.8));
  for (const [file, part, undone] of [
    [backup, { verdict: 'suspect', surfaces: [{ limit: 1 }] }, 'goes back to Ra limit 1 (was 0.8)'],
    [bare, because('may have lost some'), 'is gone (pass 2, 0 s to its end, Ra limit 1 um)'],
  ] as const) {
    await shop.daemon.stop();
    const { stdout } = await cli('restore', file, '--data-dir', data);
    expect(stdout).toContain(`lathe-1: the surface seat of the job B ${undone}`);
    await shop.start();
    expect(await shop.make(2)).toMatchObject(part);
  }
  // A lathe that comes after the restore has lost nothing by it.
  await shop.daemon.stop();
  lathe.id = 'lathe-2';
  await shop.start();
  expect(await shop.make(TEACHING + 1)).toMatchObject({ machine: 'lathe-2', verdict: 'good', reasons: [] });
});

test('two jobs with a surface of one name keep their own limits and doubts, and share readings only if they are alike', async () => {
  const shop = await taught();
  const measure = (part, ra: number) => shop.daemon.api('POST', '/api/readings', { part: part.id, ra });
  const run = (program: string) => shop.act('PUT', 'program', { program });
  await shop.act('PUT', 'surfaces/seat', limited(9));
  await shop.act('POST', 'job/copy', { to: 'B' });
  await shop.act('PUT', 'surfaces/seat', limited(8, { program: 'B' }));
  const ofA = await shop.make();
  await measure(ofA, 12);
  await run('B');
  const ofB = await shop.make(TEACHING);
  expect([ofA.surfaces[0].limit, ofB.surfaces[0].limit, ofB.verdict]).toEqual([9, 8, 'good']);
  await measure(ofB, ofB.surfaces[0].ra.value);
  await run('A');
  await shop.act('POST', 'job/rename', { to: 'A2' });
  const held = await shop.make(2);
  expect(held).toMatchObject({ verdict: 'measure', surfaces: [{ limit: 9 }] });
  // Under another name, the same stretch would pass without a reading.
  const renamed = { lathewatchJob: 1, program: 'A2', surfaces: [{ id: 'od', ...SEAT }] };
  for (const { body } of [
    await shop.ask('DELETE', 'surfaces/seat'),
    await shop.ask('POST', 'job/import?replace=true', renamed),
  ])
    expect(body.error).toMatch(/seat measured Ra 12 um.*Measure a newer part/);
  await measure(held, held.surfaces[0].ra.value);
  await shop.act('DELETE', 'surfaces/seat');

  const learning = (program: string, more: object) =>
    shop.act('PUT', 'surfaces/seat', limited(6.3, { program, model: undefined, ...more }));
  await learning('B', { material: 'C45', insert: 'CNMG 120408' });
  await run('B');
  await measure(await shop.make(2), 1.8);
  await run('A2');
  const estimateWith = async (more: object) => {
    await learning('A2', more);
    return (await shop.make(2)).surfaces[0];
  };
  const alike = await estimateWith({ material: 'c45', insert: 'cnmg120408' });
  expect(alike.flags).not.toContain('uncalibrated');
  expect(alike.model).toBe('adaptive:lathe-1/c45 with cnmg120408');
  for (const other of [{ material: '316L', insert: 'CNMG 120408' }, { material: 'C45' }])
    expect((await estimateWith(other)).flags).toContain('uncalibrated');
});

test('a surface follows its stretch into another signature, or else passes no part', async () => {
  const shop = await taught();
  await shop.act('PUT', 'surfaces/seat', SEAT);
  // The next part has been planned already, so this is for those after it.
  shop.program = programOf(ROUGH, HEAVIER, FINISH);
  const [{ fz }] = (await shop.make()).surfaces;
  const onItsStretch = { verdict: 'good', surfaces: [{ fz: expect.closeTo(fz, -2) }] };
  await shop.act('PUT', 'first-pass', { pass: 2 });
  expect((await shop.act('GET', 'job')).surfaces[0].place.pass).toBe(1);
  await shop.act('PUT', 'first-pass', { pass: 2 });
  const file = scratchFile('job.json', (await cli('jobs', 'export', '--url', shop.daemon.url)).stdout);
  await shop.act('POST', 'job/teach');
  expect(await shop.make(TEACHING + 1)).toMatchObject(onItsStretch);
  // Put on the pass that it was moved from, it is judged there.
  await shop.act('PUT', 'surfaces/seat', { ...SEAT, at: { pass: 2, from: 0.1 } });
  expect((await shop.make()).surfaces[0].fz).toBeGreaterThan(1.5 * fz);

  const other = await jobShop(programOf(ROUGH, HEAVIER));
  const importing = (...more: string[]) => cli('jobs', 'import', file, '--url', other.daemon.url, ...more);
  expect(await importing()).toMatchObject({
    code: 0,
    stdout: expect.stringContaining('seat: not placed yet; Ra limit 9 um'),
  });
  expect(await importing()).toMatchObject({ code: 2, stderr: expect.stringContaining('has surfaces already') });
  await other.act('PUT', 'program', { program: 'A' });
  expect(await other.make(TEACHING)).toMatchObject(because('its stretch is not found'));
  const thenAndNow = /on pass 2, 0 to [\d.]+ s, with Fz (\d+) N in a pass of [\d.]+ s\. It had (\d+) N.*force differs/;
  for (const command of ['jobs show', 'parts surfaces']) {
    const { stdout } = await cli(...command.split(' '), '--url', other.daemon.url);
    expect(stdout).toMatch(thenAndNow);
    const [now, then] = thenAndNow.exec(stdout)!.slice(1).map(Number);
    expect(then).toBeCloseTo(fz, -2);
    expect(now).toBeGreaterThan(1.5 * fz);
  }
  await other.act('POST', 'confirm-surfaces');
  expect((await other.make()).surfaces).toMatchObject([{ operation: 'seat', limit: 9 }]);

  const whole = readFileSync(file, 'utf8');
  writeFileSync(file, whole.slice(0, whole.indexOf('"limits"')));
  expect(await importing('--replace')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('not a whole job file'),
  });
});

test('what cannot be done is refused with its cause, and changes nothing', async () => {
  const shop = await taught({ operations: [{ id: 'rough', ...SEAT, at: { pass: 1 }, program: 'A' }] });
  await shop.act('PUT', 'surfaces/seat', SEAT);
  await shop.act('PUT', 'surfaces/rough', { ...SEAT, program: 'B' });
  const before = await Promise.all([shop.act('GET', 'job'), shop.act('GET', 'jobs'), shop.daemon.get('/api/changes')]);
  for (const [method, leaf, body, cause] of [
    ['PUT', 'surfaces/rough', SEAT, /rough is set in the configuration/],
    ['DELETE', 'surfaces/rough', {}, /rough is set in the configuration/],
    ['DELETE', 'surfaces/bore', {}, /has no surface "bore"/],
    ['PUT', 'surfaces/bore', { ...SEAT, at: { pass: 2, from: 1 } }, /overlaps that of seat/],
    ['PUT', 'surfaces/bore', { ...SEAT, at: { pass: 3 } }, /the part has 2 passes/],
    ['PUT', 'surfaces/seat', { ...SEAT, at: { pass: 2, from: 1, to: 1.05 } }, /too short/],
    ['PUT', 'surfaces/bore', { ...SEAT, at: undefined }, /expected its place/],
    ['PUT', 'surfaces/seat', { ...SEAT, feed: undefined, limit: 3 }, /feed: expected a number.*limit: unknown key/],
    ['PUT', 'surfaces/seat', { ...SEAT, model: 'lathewatch.yaml' }, /neither built in/],
    ['PUT', 'surfaces/seat', { ...SEAT, model: 's45c-6' }, /rake: expected a number/],
    ['POST', 'job/rename', { to: 'C' }, /configuration file names this job/],
    ['POST', 'job/copy', { to: 'B' }, /exists already/],
    ['DELETE', 'job', {}, /running job cannot be deleted/],
    ['DELETE', 'job?program=C', {}, /does not have the job C/],
  ] as const)
    expect((await shop.ask(method, leaf, body)).body.error).toMatch(cause);
  expect(await Promise.all([shop.act('GET', 'job'), shop.act('GET', 'jobs'), shop.daemon.get('/api/changes')])).toEqual(
    before,
  );

  const jobs = (...args: string[]) => cli('jobs', ...args, '--url', shop.daemon.url);
  expect((await jobs('set-surface', 'seat', '--limit', '125uin')).stdout).toMatch(
    /seat: pass 2, .*Ra limit 3.175 um; 250 m\/min/,
  );
  await shop.act('PUT', 'surfaces/seat', { ...SEAT, program: 1201 });
  await shop.act('PUT', 'program', { program: 'O1201' });
  expect((await jobs('delete', '--program', '1201')).stderr).toContain('running job cannot be deleted');
  expect((await jobs('delete', '--program', 'B')).stdout).toBe('O1201, running: seat\nA: rough, seat\n');
});

test('a surface whose model file has gone asks to be measured', async () => {
  const shop = await taught();
  const model = join(shop.folder, 'own.json');
  await cli('fit', 'config/tables/s45c-tpmr.csv', '--form', 'power', '--out', model);
  await shop.act('PUT', 'surfaces/seat', { ...SEAT, model: 'own.json' });
  expect((await shop.make()).verdict).toBe('good');
  rmSync(model);
  await cli('reload', '--url', shop.daemon.url);
  expect(await shop.make()).toMatchObject({ verdict: 'measure', surfaces: [{ ra: null, limit: 9 }] });
  expect(shop.daemon.output.stderr).toContain('seat of the job A gets no Ra');
});

test('no reload that leaves the source alone spoils the running part', async () => {
  const operations = (ra: number) => [{ id: 'seat', ...limited(ra) }];
  const shop = await taught({ operations: operations(9) });
  async function reloadInPart(edit: object, ...flags: string[]) {
    await shop.begin();
    writeConfig(shop.folder, shop.configOf(edit));
    return cli('reload', '--url', shop.daemon.url, ...flags);
  }
  const waits = { code: 0, stdout: expect.stringContaining('lathe-1: changes once its running part') };
  expect(await reloadInPart({ operations: operations(8), alarms: { wearFactor: 1.4 } })).toMatchObject(waits);
  expect(await shop.make()).toMatchObject({ verdict: 'good', surfaces: [{ limit: 9 }] });
  expect(await reloadInPart({ operations: [{ id: 'seat' }] })).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('feed'),
  });
  expect(await shop.make()).toMatchObject({ verdict: 'good', surfaces: [{ limit: 8 }] });
  expect(shop.device.connections()).toBe(1);

  expect(await reloadInPart({ operations: operations(7), signal: { windowMs: 200 } })).toMatchObject(waits);
  expect(await shop.make()).toMatchObject({ verdict: 'good', surfaces: [{ limit: 8 }] });
  await eventually(() => expect(shop.device.connections()).toBe(2));
  expect(await shop.make(2)).toMatchObject({ verdict: 'good', surfaces: [{ limit: 7 }] });

  expect((await reloadInPart({ operations: operations(6) }, '--now')).stdout).toContain('lathe-1: changed');
  expect((await shop.act('GET', '')).operations[0].limits.ra).toBe(6);
});
