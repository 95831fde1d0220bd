import { cpSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import Libsql from 'libsql';
import { expect, test } from 'vitest';
import { cli, eventually, scratch } from '../support/basics.js';
import { crashTrial } from '../support/crash-trial.js';
import { isAlarm, isType, machine, scriptedLathe, startDaemon, takeCut, WORN, writeConfig } from '../support/daemon.js';
import { has } from '../support/programs.js';
import { setDiskFull, startReceiver } from '../support/services.js';

test.skipIf(!has('influxd', 'mosquitto', 'setpriv'))(
  'killed 5 times while its outputs and its disk fail, it delivers or counts all that it announced',
  () => crashTrial(5, 1),
  180_000,
);

test('a second daemon on the same folder is refused', async () => {
  const daemon = await startDaemon({ machines: [machine((await scriptedLathe()).source)] });
  expect(await cli('run', '--config', daemon.file)).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(/in use by another lathewatch daemon/),
  });
});

test('data from a newer version is refused untouched', async () => {
  const folder = scratch();
  const path = join(folder, 'data/lathewatch.db');
  mkdirSync(join(folder, 'data'));
  new Libsql(path).exec('CREATE TABLE future (x); PRAGMA user_version = 99');
  const before = readFileSync(path);
  const file = writeConfig(folder, { machines: [machine((await scriptedLathe()).source)] });
  for (const command of ['run', 'export'])
    expect(await cli(command, '--config', file)).toMatchObject({
      code: 2,
      stderr: expect.stringMatching(/newer lathewatch \(schema version 99/),
    });
  expect(readFileSync(path)).toEqual(before);
});

/** Starts a daemon on a copy of what a version stored, and checks that each route answers as it did then. */
async function openStored(version: number) {
  const [folder, receiver, lathe] = [scratch(), await startReceiver(), await scriptedLathe()];
  cpSync(`test/fixtures/version-${version}`, folder, { recursive: true });
  const { config, routes } = JSON.parse(readFileSync(join(folder, 'expected.json'), 'utf8'));
  config.hooks[0].url = receiver.url;
  if (config.influx) config.influx.url = (await startReceiver()).url;
  config.machines[0].source = lathe.source;
  const daemon = await startDaemon(config, folder);
  const roughly = (value) =>
    JSON.parse(JSON.stringify(value), (_, one) =>
      typeof one === 'number' && !Number.isInteger(one) ? expect.closeTo(one, 6) : one,
    );
  for (const [path, body] of Object.entries(routes)) expect(await daemon.get(path), path).toMatchObject(roughly(body));
  const delivers = (alarms) => {
    const worn = alarms.find(({ kind }) => kind === 'tool-wear');
    return receiver.requests.find(({ body }) => JSON.parse(body).data.id === worn.id);
  };
  return { daemon, lathe, routes, delivers };
}

test('what version 1 stored opens whole: configuration, model files, database and outbox', async () => {
  const { routes, delivers } = await openStored(1);
  await delivers(routes['/api/alarms']);
});

test.for([2, 3, 4, 5])(
  'what version %d stored opens whole: parts, their signature, and what an output refused',
  async (version) => {
    const { daemon, lathe, routes, delivers } = await openStored(version);
    await delivers(routes['/api/alarms/history?machine=lathe-1']);
    const part = daemon.messages.next(isType('part'));
    await takeCut(lathe, daemon, WORN);
    expect(await part).toMatchObject({ number: routes['/api/parts'][0].number + 1, verdict: 'suspect' });
  },
);

test.for(['its header', 'its pages'])(
  'a database with damage in %s is set aside, and monitoring goes on',
  async (where) => {
    const lathe = await scriptedLathe();
    const config = { machines: [machine(lathe.source)] };
    const first = await startDaemon(config);
    await takeCut(lathe, first);
    await first.stop();
    const data = join(first.folder, 'data');
    const damaged = readFileSync(join(data, 'lathewatch.db')).fill(0x55, where === 'its header' ? 0 : 4096, 20_000);
    writeFileSync(join(data, 'lathewatch.db'), damaged);
    const second = await startDaemon(config, first.folder);
    expect((await second.messages.find(isAlarm('output-failing'))).message).toMatch(/database was damaged/);
    expect(
      readFileSync(
        join(
          data,
          readdirSync(data).find((name) => /damaged-.*Z$/.test(name))!,
        ),
      ),
    ).toEqual(damaged);
    const cut = await takeCut(lathe, second);
    expect(await second.get('/api/cuts')).toEqual([cut]);
  },
);

test.skipIf(process.platform !== 'linux')(
  'a full disk stops neither estimates nor alarms nor hooks, and what waited is saved when there is room',
  async () => {
    const [lathe, receiver] = [await scriptedLathe(), await startReceiver()];
    const daemon = await startDaemon({ hooks: [{ url: receiver.url }], machines: [machine(lathe.source)] });
    const cuts = [await takeCut(lathe, daemon)];
    await setDiskFull(daemon, true);
    cuts.push(await takeCut(lathe, daemon, WORN));
    await receiver.requests.find(({ body }) => body.includes('tool-wear'));
    await receiver.requests.find(({ body }) => body.includes('Nothing is being saved'));
    expect((await daemon.api('GET', '/healthz')).status).toBe(503);
    expect((await daemon.api('POST', '/api/readings', { ra: 2 })).status).toBe(503);
    await setDiskFull(daemon, false);
    await daemon.messages.find(isAlarm('output-failing', 'cleared'));
    expect(await daemon.get('/api/cuts?after=0')).toEqual(cuts);
  },
);

test('a database that another program holds locked delays no alarm for long', async () => {
  const lathe = await scriptedLathe();
  const daemon = await startDaemon({ machines: [machine(lathe.source, { limits: { force: 600 } })] });
  await takeCut(lathe, daemon);
  const other = new Libsql(join(daemon.folder, 'data/lathewatch.db'), { timeout: 5000 });
  other.exec('BEGIN IMMEDIATE');
  const cut = await takeCut(lathe, daemon, { forces: [600, 500, 500] });
  expect(cut.alarms).toEqual(expect.arrayContaining(['overload', 'tool-wear']));
  other.exec('ROLLBACK');
  await eventually(async () => expect(await daemon.get(`/api/cuts/${cut.id}`)).toEqual(cut));
});

test('SIGHUP: a bad file is reported and changes nothing; a good one leaves unchanged machines alone', async () => {
  const [first, second] = [await scriptedLathe(), await scriptedLathe()];
  const daemon = await startDaemon({ machines: [machine(first.source)] });
  await first.send('1,1,1\n'.repeat(500) + '100,100,200\n'.repeat(1000));
  const { cut } = await daemon.messages.find(isType('estimate'));
  writeConfig(daemon.folder, { machines: [machine(first.source, { colour: 'red' })] });
  daemon.child.kill('SIGHUP');
  await eventually(() => expect(daemon.output.stderr).toMatch(/old one keeps running.*colour: unknown key/));
  const greeted = daemon.messages.next(isType('hello'));
  writeConfig(daemon.folder, { machines: [machine(first.source), machine(second.source, { id: 'lathe-2' })] });
  daemon.child.kill('SIGHUP');
  expect((await greeted).machines.map(({ id }) => id)).toEqual(['lathe-1', 'lathe-2']);
  await first.send('100,100,200\n'.repeat(500) + '1,1,1\n'.repeat(500));
  expect(await daemon.messages.find(isType('cut'))).toMatchObject({ id: cut, flags: ['teaching'] });
  expect((await takeCut(second, daemon)).machine).toBe('lathe-2');
});

test('SIGTERM in a cut stores that cut, flagged, and closes the websocket in good order', async () => {
  const lathe = await scriptedLathe();
  const daemon = await startDaemon({ machines: [machine(lathe.source)] });
  await lathe.send('1,1,1\n'.repeat(500) + '100,100,200\n'.repeat(1000));
  await daemon.messages.find(isType('estimate'));
  const closed = new Promise((done) => daemon.socket.on('close', done));
  expect([await daemon.stop(), await closed]).toEqual([0, 1001]);
  expect((await cli('export', '--config', daemon.file)).stdout).toContain('incomplete');
  for (const line of daemon.output.stderr.trim().split('\n')) expect(JSON.parse(line)).toHaveProperty('level');
});
