import { chmodSync, chownSync, existsSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { cli, eventually, scratch, scratchFile } from '../support/basics.js';
import {
  connect,
  isAlarm,
  isType,
  launchDaemon,
  machine,
  OPERATION,
  scriptedLathe,
  startDaemon,
  takeCut,
  WORN,
} from '../support/daemon.js';
import { has } from '../support/programs.js';
import { boundByPermissions, setDiskFull, startReceiver } from '../support/services.js';

const PIN = { lower: 1.5, upper: 3.5 };
const operationOf = async (daemon) => (await daemon.get('/api/machines/lathe-1')).operations[0];

/** A daemon that has learned something: a baseline, a pin, an edge and a reading. */
async function withHistory(more = {}) {
  const lathe = await scriptedLathe();
  const config = { machines: [machine(lathe.source, { operations: [{ ...OPERATION, model: 'adaptive' }] })], ...more };
  const daemon = await startDaemon(config);
  await takeCut(lathe, daemon);
  await takeCut(lathe, daemon);
  await daemon.api('POST', '/api/readings', { ra: 2.9 });
  await daemon.api('PUT', '/api/machines/lathe-1/expected', PIN);
  const [data, learned] = [join(daemon.folder, 'data'), await operationOf(daemon)];
  expect(learned).toMatchObject({ baseline: { cuts: 2, pinned: true }, edge: { cuts: 2 } });
  onTestFinished(() => chmodSync(data, 0o755));
  return { lathe, config, daemon, data, learned };
}

function setModes(data: string, folder: number, files: number) {
  for (const name of readdirSync(data)) chmodSync(join(data, name), files);
  chmodSync(data, folder);
}

async function startBound(config: object, folder: string) {
  const daemon = await launchDaemon(config, folder, boundByPermissions());
  return { ...daemon, ...(await connect(daemon.url)) };
}

const nextCut = (lathe, { messages }, plan = {}) =>
  Promise.all([messages.next(isType('cut')), lathe.cut(plan)]).then(([cut]) => cut);

describe.skipIf(!has('setpriv'))('a start without permission', () => {
  test.for(['SIGTERM', 'SIGKILL'] as const)(
    'to write, after %s, runs on the stored state and readings, and later saves all',
    async (signal) => {
      const { lathe, config, daemon: first, data, learned } = await withHistory();
      await first.stop(signal);
      setModes(data, 0o555, 0o444);
      const second = await startBound(config, first.folder);
      expect(await operationOf(second)).toEqual(learned);
      expect((await second.get('/healthz')).store.problem).toMatch(
        /no permission to write .*data; mend that with chmod/,
      );
      const cut = await nextCut(lathe, second);
      setModes(data, 0o755, 0o644);
      await second.messages.find(isAlarm('output-failing', 'cleared'));
      expect(await second.stop()).toBe(0);
      const third = await startDaemon(config, first.folder);
      expect(await operationOf(third)).toMatchObject({
        baseline: { cuts: 3, pinned: true },
        expected: PIN,
        edge: { cuts: 3 },
      });
      expect(await third.get(`/api/cuts/${cut.id}`)).toEqual(cut);
    },
  );

  test('to read writes over nothing, takes the stored state into use later, and still clears its own alarms', async () => {
    const receiver = await startReceiver();
    const {
      lathe,
      config,
      daemon: first,
      data,
      learned,
    } = await withHistory({ hooks: [{ url: receiver.url, kind: 'tool-wear' }] });
    await first.stop();
    setModes(data, 0o755, 0o000);
    const second = await startBound(config, first.folder);
    expect((await second.get('/healthz')).store.problem).toMatch(/cannot be read either/);
    await nextCut(lathe, second);
    const worn = await nextCut(lathe, second, WORN);
    const greeted = second.messages.next(isType('hello'));
    setModes(data, 0o755, 0o644);
    expect((await greeted).machines[0].operations[0]).toEqual(learned);
    expect(await second.get('/api/readings')).toHaveLength(1);
    expect(await second.get(`/api/cuts/${worn.id}`)).toEqual(worn);
    expect((await second.api('POST', '/api/machines/lathe-1/new-insert')).status).toBe(200);
    await nextCut(lathe, second);
    await receiver.requests.find(({ body }) => body.includes('alarm.cleared'));
    expect(receiver.requests.all.map(({ body }) => JSON.parse(body).type)).toEqual(['alarm.raised', 'alarm.cleared']);
  });

  test.skipIf(process.getuid?.() !== 0)(
    "to write another user's database says whose it is, and does not blame the disk",
    async () => {
      const { config, daemon: first, data } = await withHistory();
      await first.stop();
      chownSync(join(data, 'lathewatch.db'), 1234, 1234);
      const second = await startBound(config, first.folder);
      const failing = async () => (await second.get('/api/alarms')).find(({ subject }) => subject === 'store').message;
      expect(await eventually(failing)).toMatch(
        /lathewatch\.db, which belongs to user 1234 .* chown\. Monitoring and alarms go on\.$/,
      );
      chownSync(join(data, 'lathewatch.db'), 0, 0);
      await second.messages.find(isAlarm('output-failing', 'cleared'));
    },
  );
});

test.skipIf(process.platform !== 'linux')(
  'on a full disk no action answers success, and a stop says what it loses',
  async () => {
    const { lathe, daemon } = await withHistory();
    await setDiskFull(daemon, true);
    for (const [method, path] of [
      ['POST', 'new-insert'],
      ['POST', 'teach'],
      ['DELETE', 'expected'],
    ])
      expect(await daemon.api(method, `/api/machines/lathe-1/${path}`)).toMatchObject({
        status: 503,
        body: { error: expect.stringMatching(/a restart will undo it/) },
      });
    await takeCut(lathe, daemon);
    expect(await daemon.stop()).toBe(1);
    await eventually(() => expect(daemon.output.stderr).toMatch(/"error".*1 cut, .*could not be saved/));
    expect(daemon.output.stderr).not.toContain('"stopped"');
  },
);

describe('backup and restore', () => {
  test.for(['runs', 'is stopped'])(
    'while the daemon %s: the past comes back, and what is undelivered or open stays',
    async (state) => {
      const receiver = await startReceiver((response) => response.writeHead(503).end());
      const {
        lathe,
        config,
        daemon: first,
        data,
        learned,
      } = await withHistory({ hooks: [{ url: receiver.url, kind: 'tool-wear' }] });
      const copy = join(scratch(), 'copy.db');
      const cuts = await first.get('/api/cuts');
      expect(await cli('backup', copy, '--config', first.file)).toMatchObject({ code: 0 });
      await takeCut(lathe, first, WORN);
      await first.api('DELETE', '/api/machines/lathe-1/expected');
      const open = await first.get('/api/alarms');

      if (state !== 'runs') await first.stop();
      const greeted = state === 'runs' && first.messages.next(isType('hello'));
      expect(await cli('restore', copy, '--config', first.file)).toMatchObject({ code: 0 });
      await greeted;
      const second = state === 'runs' ? first : await startDaemon(config, first.folder);
      expect([await operationOf(second), await second.get('/api/cuts')]).toEqual([learned, cuts]);
      const wear = open.find(({ kind }) => kind === 'tool-wear');
      expect(await second.get('/api/alarms')).toContainEqual(expect.objectContaining({ id: wear.id, active: true }));
      expect(readdirSync(data).filter((name) => /replaced-.*Z$/.test(name))).toHaveLength(1);
      const heard: string[] = [];
      receiver.respond = (response, { body }) => (heard.push(JSON.parse(body).type), response.writeHead(204).end());
      await second.api('POST', '/api/machines/lathe-1/new-insert');
      const cut = await takeCut(lathe, second);
      await eventually(() => expect(heard).toEqual(['alarm.raised', 'alarm.cleared']));
      expect(second.messages.all.filter(({ subject }) => subject === 'store')).toEqual([]);
      expect((await cli('export', '--config', first.file)).stdout).toContain(cut.id);
    },
  );

  test("a backup of version 1 replaces a damaged database, and belongs to the folder's owner", async () => {
    const data = scratch();
    const owner = process.getuid?.() === 0 ? 1234 : statSync(data).uid;
    writeFileSync(join(data, 'lathewatch.db'), 'x'.repeat(5000));
    if (owner === 1234) chownSync(data, owner, owner);
    const old = scratchFile('old.db', readFileSync('test/fixtures/version-1/store/lathewatch.db'));
    expect(await cli('restore', old, '--data-dir', data)).toMatchObject({
      code: 0,
      stdout: expect.stringContaining('9 messages'),
    });
    for (const name of ['lathewatch.db', 'lock']) expect(statSync(join(data, name)).uid).toBe(owner);
    expect((await cli('export', '--data-dir', data)).stdout.split('\n').length).toBeGreaterThan(3);
  });

  test('a file that is no backup changes nothing, and a backup never replaces the database itself', async () => {
    const whole = readFileSync('test/fixtures/version-1/store/lathewatch.db');
    const path = scratchFile('lathewatch.db', whole);
    const data = join(path, '..');
    const results = await Promise.all([
      ...['', 'some text '.repeat(500), whole.subarray(0, 20_000)].map((content) =>
        cli('restore', scratchFile('bad.db', content), '--data-dir', data),
      ),
      cli('backup', path, '--data-dir', data),
    ]);
    expect(results).toMatchObject([
      ...Array(3).fill({ code: 2, stderr: expect.stringMatching(/bad\.db is .*damaged/) }),
      { code: 2 },
    ]);
    expect([readFileSync(path).equals(whole), existsSync(`${path}.restore`)]).toEqual([true, false]);
  });
});
