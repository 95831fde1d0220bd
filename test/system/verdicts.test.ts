import type { Duplex } from 'node:stream';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { cli, eventually } from '../support/basics.js';
import { taughtLathe } from '../support/cut-parts.js';
import {
  isAlarm,
  isType,
  machine,
  OPERATION,
  scriptedLathe,
  startDaemon,
  takeCut,
  writeConfig,
} from '../support/daemon.js';
import { has } from '../support/programs.js';
import { overTcp, startInflux, startReceiver } from '../support/services.js';

const openKinds = async ({ daemon }) =>
  (await daemon.get('/api/alarms')).filter(({ active }) => active).map(({ kind }) => kind);

test.skipIf(!has('influxd'))(
  'a reading over the limit makes its part suspect everywhere, and can be undone',
  async () => {
    const [influx, receiver] = [await startInflux(), await startReceiver()];
    const hooks = [
      { url: `${receiver.url}/divert`, parts: true, alarms: false },
      { url: `${receiver.url}/records`, revisions: true, alarms: false },
    ];
    const shop = await taughtLathe({ influx: { url: influx.url }, hooks });
    const { daemon, first } = shop;
    // By its cut, as a program that knows nothing of parts would enter it.
    const { body: reading } = await daemon.api('POST', '/api/readings', { cut: first.surfaces[0].cut, ra: 7 });
    const now = { id: first.id, verdict: 'suspect', firstVerdict: 'good', reasons: [expect.stringMatching('Ra 7 um')] };
    expect(await daemon.messages.find(isType('part-revised'))).toMatchObject({ ...now, original: { seq: first.seq } });
    expect(await daemon.get('/api/parts?verdict=suspect')).toMatchObject([
      { ...now, seq: first.seq, time: first.time },
    ]);
    expect(await daemon.get('/api/parts.csv?verdict=good')).not.toContain(first.id);
    expect((await daemon.get('/api/machines/lathe-1')).lastPart).toMatchObject(now);
    expect((await cli('parts', 'list', '--url', daemon.url)).stdout).toContain(`${first.id}  SUSPECT`);
    await eventually(async () =>
      expect(await influx.query(`SELECT verdict, firstVerdict FROM part WHERE id = '${first.id}'`)).toMatchObject([
        { verdict: 'suspect', firstVerdict: 'good' },
      ]),
    );

    await daemon.api('DELETE', `/api/readings/${reading.id}`);
    expect(await daemon.get(`/api/parts/${first.id}`)).toMatchObject({
      verdict: 'good',
      reasons: [],
      revisions: [
        { verdict: 'suspect', cause: expect.stringMatching('this part was added') },
        { verdict: 'good', cause: expect.stringMatching('was deleted') },
      ],
    });
    await receiver.requests.find(({ body }) => body.includes('was deleted'));
    await daemon.stop();
    const typesAt = (path: string) =>
      receiver.requests.all.filter(({ url }) => url.endsWith(path)).map(({ body }) => JSON.parse(body).type);
    expect([typesAt('/divert'), typesAt('/records')]).toEqual([
      Array(3).fill('part.ended'),
      Array(2).fill('part.revised'),
    ]);
  },
);

test('a bad measurement holds the parts since the last good one, and a good one among them releases those beyond it', async () => {
  const shop = await taughtLathe();
  const parts = [shop.first];
  for (let i = 0; i < 6; i++) parts.push(await shop.make());
  await shop.measure(parts[1], 2.4);
  const bad = await shop.measure(parts[5], 7);
  expect(await shop.verdicts()).toEqual(['good', 'good', 'measure', 'measure', 'measure', 'suspect', 'measure']);
  const alarms = shop.daemon.messages.all.filter(isAlarm('parts-in-doubt'));
  expect(alarms).toMatchObject([{ message: expect.stringContaining(': 5 to 7, 9.') }]);

  await shop.daemon.stop('SIGKILL');
  await shop.start();
  await shop.measure(parts[3], 2.4);
  expect(await shop.verdicts()).toEqual(['good', 'good', 'good', 'good', 'measure', 'suspect', 'measure']);
  const open = (await shop.daemon.get('/api/alarms')).filter(({ kind }) => kind === 'parts-in-doubt');
  expect(open).toMatchObject([
    { active: true, message: expect.stringContaining('still cannot be vouched for: 7, 9.') },
  ]);

  await shop.daemon.api('PATCH', `/api/readings/${bad.id}`, { ra: 2.5 });
  expect([await shop.verdicts(), await openKinds(shop)]).toEqual([Array(7).fill('good'), []]);
});

test('parts that were passed on a reading are estimated again when it is corrected, though it stays under the limit', async () => {
  const shop = await taughtLathe({ operation: { model: 'adaptive', limits: { ra: 3.2 } } });
  const reading = await shop.measure(shop.first, 1.5);
  await shop.make();
  await shop.make();
  expect(await shop.verdicts()).toEqual(['good', 'good', 'good']);
  await shop.daemon.api('PATCH', `/api/readings/${reading.id}`, { ra: 3.1 });
  expect(await shop.verdicts()).toEqual(['good', 'measure', 'measure']);
  await shop.daemon.api('PATCH', `/api/readings/${reading.id}`, { ra: 1.5 });
  expect(await shop.verdicts()).toEqual(['good', 'good', 'good']);
  await shop.daemon.api('DELETE', `/api/readings/${reading.id}`);
  expect(await shop.verdicts()).toEqual(['measure', 'measure', 'measure']);
});

test('a bad measurement of a teaching part keeps later parts from passing', async () => {
  const shop = await taughtLathe();
  await shop.measure((await shop.daemon.get('/api/parts?number=1'))[0], 7);
  await shop.make();
  expect(await shop.verdicts()).toEqual(['measure', 'measure']);
});

test('parts stay held until a later one measures fine, through teaching again and renames', async () => {
  const shop = await taughtLathe();
  const [second, third] = [await shop.make(), await shop.make()];
  await shop.measure(third, 7);
  await shop.measure(second, 2.4);
  await shop.measure(third, 2.4);
  await shop.daemon.api('POST', '/api/machines/lathe-1/teach');
  const held = await shop.teach();
  expect(held).toMatchObject({ firstVerdict: 'measure', reasons: [expect.stringMatching('another part measured')] });
  const release = await shop.measure(held, 2.4);
  const before = await shop.make();
  expect(before.verdict).toBe('good');

  await shop.daemon.stop();
  const [lathe] = shop.config.machines;
  Object.assign(lathe, { id: 'west', formerly: 'lathe-1' });
  Object.assign(lathe.operations[0], { id: 'seat', formerly: 'finish' });
  await shop.start();
  const after = await shop.make();
  expect(after.verdict).toBe('good');
  await shop.daemon.api('DELETE', `/api/readings/${release.id}`);
  expect((await shop.verdicts()).slice(-3)).toEqual(['measure', 'measure', 'measure']);
  expect(await shop.daemon.messages.find(isAlarm('parts-in-doubt'))).toMatchObject({
    machine: 'west',
    message: expect.stringContaining(`${before.number} to ${after.number}.`),
  });
});

test('a reading on a part from before two renames reaches the wear allowance', async () => {
  const shop = await taughtLathe();
  const worn = await shop.make({ wear: 0.25 });
  expect(worn.surfaces[0].flags).toContain('wear-unmeasured');
  const [lathe] = shop.config.machines;
  for (const id of ['west', 'east']) {
    await shop.daemon.stop();
    Object.assign(lathe, { id, formerly: lathe.id });
    await shop.start();
  }
  const reading = { machine: 'east', part: String(worn.number), ra: worn.surfaces[0].ra.value };
  expect((await shop.daemon.api('POST', '/api/readings', reading)).body).toMatchObject({ part: worn.id });
  expect((await shop.make({ wear: 0.25 })).surfaces[0].flags).not.toContain('wear-unmeasured');
});

test('a reading over the limit that is entered before its part ends is in the first verdict, and holds the others', async () => {
  let cnc: Duplex;
  const { address } = await overTcp((stream) => ((cnc = stream), () => {}));
  const lathe = await scriptedLathe();
  const operations = [{ ...OPERATION, limits: { ra: 6.3 } }];
  const daemon = await startDaemon({
    machines: [machine(lathe.source, { operations, cnc: { type: 'shdr', ...address }, parts: { teach: 1 } })],
  });
  const stateOf = () => daemon.get('/api/machines/lathe-1');
  const report = (execution: string) =>
    eventually(async () => {
      cnc.write(`|mode|AUTOMATIC|execution|${execution}\n`);
      expect((await stateOf()).status.cnc).toMatchObject({ execution });
    });
  async function run(meanwhile = async (cut) => cut) {
    await report('ACTIVE');
    await meanwhile(await takeCut(lathe, daemon));
    await report('READY');
    return (await stateOf()).lastPart;
  }
  await report('READY');
  await run();
  const earlier = await run();
  const measured = await run(({ id }) => daemon.api('POST', '/api/readings', { cut: id, ra: 9 }));
  expect([earlier, measured, await run()].map(({ firstVerdict }) => firstVerdict)).toEqual([
    'good',
    'suspect',
    'measure',
  ]);
  await daemon.messages.find(
    ({ type, id, verdict }) => type === 'part-revised' && id === earlier.id && verdict === 'measure',
  );
});

const LIMITS = [6.3, 5.5];
const FAULTS = {
  overload: { depthStep: { at: 1, factor: 5 } },
  chip: { breakage: { at: 1.5, kind: 'chipped' } },
  wear: { wear: 1 },
  chatter: { chatter: { from: 0.5, hz: 210, share: 0.4 } },
} as const;
const which = fc.nat(1000);
const value = fc.constantFrom(2.2, 2.6, 5.9, 7);
const events = fc.array(
  fc.oneof(
    { weight: 8, arbitrary: fc.record({ type: fc.constant('part') }) },
    { weight: 3, arbitrary: fc.record({ type: fc.constant('fault'), fault: fc.constantFrom(...Object.keys(FAULTS)) }) },
    { weight: 4, arbitrary: fc.record({ type: fc.constant('add'), which, value }) },
    { weight: 3, arbitrary: fc.record({ type: fc.constantFrom('correct', 'delete'), which, value }) },
    { weight: 4, arbitrary: fc.record({ type: fc.constantFrom('SIGKILL', 'SIGTERM', 'reload', 'rename', 'rename') }) },
  ),
  { minLength: 50, maxLength: 50 },
);

test('no mix of faults, restarts, reloads, renames and readings leaves a part good that was not proven', async () => {
  const seen = { good: 0, revised: 0, renamed: 0, faulty: 0 };
  async function run(script) {
    const shop = await taughtLathe({ limits: { force: 1200 } });
    // What the script knows, apart from the daemon.
    const [faulty, readings] = [new Map<string, string>(), new Map<string, { part: string; ra: number }>()];
    const made = [shop.first];
    let [renamed, otherIsTaught, reloads] = [false, false, 0];
    for (const { type, fault, which, value } of script) {
      const { daemon } = shop;
      const reading = [...readings.keys()][which % readings.size];
      if (type === 'part' || type === 'fault') {
        made.push(await shop.make(FAULTS[fault]));
        if (fault) faulty.set(made.at(-1).id, fault);
        // Two unlike parts in a row would be another job, which gets no verdicts.
        if (fault) made.push(await shop.make());
      } else if (type === 'add') {
        const part = made[which % made.length];
        if (part.surfaces.length) readings.set((await shop.measure(part, value)).id, { part: part.id, ra: value });
      } else if (type === 'correct' && reading) {
        await daemon.api('PATCH', `/api/readings/${reading}`, { ra: (readings.get(reading)!.ra = value) });
      } else if (type === 'delete' && readings.delete(reading)) await daemon.api('DELETE', `/api/readings/${reading}`);
      else if (type === 'rename') {
        renamed = !renamed;
        await daemon.api('PUT', '/api/machines/lathe-1/program', { program: renamed ? 'Flange' : null });
        if (renamed && !otherIsTaught) made.push(await shop.teach());
        otherIsTaught = true;
      } else if (type === 'reload') {
        shop.config.machines[0].operations[0].limits.ra = LIMITS[++reloads % 2];
        writeConfig(shop.folder, shop.config);
        const logged = daemon.output.stderr.length;
        daemon.child.kill('SIGHUP');
        await eventually(() => expect(daemon.output.stderr.slice(logged)).toContain('the configuration was reloaded'));
      } else if (type.startsWith('SIG')) await daemon.stop(type).then(() => shop.start());

      const parts = await shop.daemon.get('/api/parts?limit=1000');
      for (const part of parts.filter(({ verdict }) => verdict === 'good')) {
        const own = [...readings.values()].filter((one) => one.part === part.id);
        expect([part.surfaces.length, faulty.get(part.id), part.program]).toEqual([1, undefined, null]);
        const [{ limit, ra }] = part.surfaces;
        expect(LIMITS).toContain(limit);
        expect(own.length ? Math.max(...own.map((one) => one.ra)) : ra.upper).toBeLessThanOrEqual(limit);
      }
      for (const { id, firstVerdict } of made)
        expect(parts.find((one) => one.id === id)).toMatchObject({ firstVerdict });
    }
    const parts = await shop.daemon.get('/api/parts?limit=1000');
    const alarms = await shop.daemon.get('/api/alarms/history?change=raised&limit=1000');
    const cutsInAlarm = alarms
      .filter(({ kind }) => /^(tool-(wear|breakage)|overload|chatter)$/.test(kind))
      .map(({ cut }) => cut);
    const good = parts.filter(({ verdict }) => verdict === 'good');
    expect(good.filter(({ surfaces }) => cutsInAlarm.includes(surfaces[0].cut))).toEqual([]);
    expect(new Set(parts.map(({ number }) => number)).size).toBe(parts.length);
    seen.good += good.length;
    seen.faulty += faulty.size;
    seen.revised += parts.filter(({ revisions }) => revisions?.length).length;
    seen.renamed += parts.filter(({ program }) => program).length;
    await shop.daemon.stop();
  }
  await fc.assert(fc.asyncProperty(events, run), { numRuns: 2, endOnFailure: true });
  for (const count of Object.values(seen)) expect(count).toBeGreaterThan(3);
}, 300_000);
