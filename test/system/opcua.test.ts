import { readdirSync, readFileSync, renameSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, beforeEach, expect, test, vi } from 'vitest';
import { parse } from 'yaml';
import { textDevice } from '../../simulators/stream-devices.js';
import { cli, eventually, freePort, scratch } from '../support/basics.js';
import { isType, liveLathe, machine, startDaemon, writeConfig } from '../support/daemon.js';
import { installOpcua, startOpcuaServer } from '../support/opcua.js';
import { overTcp } from '../support/services.js';

const KNOB = '/Channel/State/feedRateIpoOvr';
const VARIABLES = {
  '/Channel/Spindle/actSpeed': ['Double', -1000],
  '/Channel/Spindle/speedOvr': ['Double', 100],
  '/Channel/State/actFeedRateIpo': ['Double', 180],
  [KNOB]: ['Double', 100],
  '/Channel/State/actTNumber': ['UInt32', 3],
  '/Channel/State/progStatus': ['UInt16', 3],
  '/Bag/State/opMode': ['UInt16', 2],
  '/Channel/State/actParts': ['Double', 17],
  '/Channel/ProgramInfo/progName': ['String', '_N_CYCLE95_SPF'],
  '/Channel/ProgramInfo/selectedWorkPProg': ['String', '_N_PIN_MPF'],
  '"Lathe"."Feed"': ['Int64', [0, 180]],
  '"Lathe"."Running"': ['Boolean', true],
};
const LOGIN = { username: 'watcher', password: 'sesame' };
const own = (name: string) => `nsu=SinumerikVarProvider;s="Lathe"."${name}"`;

let modules: string;
let silentSensor: { type: string; host: string; port: number; sampleRate: number };
beforeAll(async () => void (modules = await installOpcua()), 300_000);
beforeEach(() => (vi.stubEnv('NODE_PATH', modules), () => void vi.unstubAllEnvs()));
beforeEach(async () => {
  silentSensor = { type: 'tcp', ...(await overTcp(() => () => {})).address, sampleRate: 1000 };
});

test('a Sinumerik is followed through a bad status, an expired session, a freeze and a restart, and no sample is lost', async () => {
  const settings = { port: await freePort(), folder: scratch(), variables: VARIABLES };
  let server = await startOpcuaServer(settings);
  const { lathe, live } = liveLathe({ airSeconds: 1e6 });
  const sensor = { type: 'tcp', ...(await overTcp(textDevice(live))).address, sampleRate: 1000, silenceSeconds: 10 };
  const link = { type: 'opcua', url: server.url, serverFingerprint: server.fingerprint, ...LOGIN };
  const items = { feedPerRev: { node: own('Feed'), scale: 0.001 }, execution: own('Running') };
  const daemon = await startDaemon({
    machines: [
      machine(sensor, { cnc: { ...link, preset: 'sinumerik' } }),
      machine(silentSensor, { id: 'plc', cnc: { ...link, items } }),
      machine(silentSensor, { id: 'guess', cnc: { ...link, items, password: 'guess' } }),
      machine(silentSensor, { id: 'typo', cnc: { ...link, items: { rpm: own('Speed') } } }),
      machine(silentSensor, { id: 'other', cnc: { ...link, items, serverFingerprint: 'ab'.repeat(32) } }),
    ],
  });
  const cncOf = async (matches: (cnc) => unknown, id = 'lathe-1') =>
    (await daemon.messages.next(({ type, machine, cnc }) => type === 'status' && machine === id && matches(cnc))).cnc;
  const failureOf = async (id: string) => (await cncOf(({ lost }) => lost !== 'not connected yet', id)).lost;

  expect(await cncOf(({ lost }) => !lost)).toEqual({
    ...{ rpm: 1000, feedOverride: 100, spindleOverride: 100, tool: '3', execution: 'ACTIVE', mode: 'AUTOMATIC' },
    ...{ program: '_N_PIN_MPF', part: '17', lost: null },
  });
  expect(await cncOf(({ lost }) => !lost, 'plc')).toEqual({ feed: 0.18, execution: 'ACTIVE', lost: null });
  expect(await failureOf('guess')).toMatch(/refuses this username and password/);
  expect(await failureOf('typo')).toMatch(/"Speed" \(BadNodeIdUnknown\)/);
  expect(await failureOf('other')).toMatch(/certificate is not the trusted one/);

  await daemon.messages.find(({ machine, state }) => machine === 'lathe-1' && state === 'air');
  Object.assign(lathe.settings, { airSeconds: lathe.seconds + 0.5, cutSeconds: 1e6 });
  await server.order({ variables: { [KNOB]: ['Double', 120], '"Lathe"."Speed"': ['Float', 800] } });
  await daemon.messages.next(({ conditions }) => Math.abs(conditions?.feed - 0.216) < 1e-6);
  await server.order({ variables: { [KNOB]: ['Double', 120, 'UncertainLastUsableValue'] } });
  expect((await cncOf(({ lost }) => lost)).lost).toMatch(/feedRateIpoOvr \(UncertainLastUsableValue\)/);
  expect((await daemon.messages.next(isType('estimate'))).ra).toBeNull();
  await cncOf(({ rpm }) => rpm === 800, 'typo');

  const { requests } = await server.order({ expire: true, variables: { [KNOB]: ['Double', 90] } });
  await cncOf(({ feedOverride }) => feedOverride === 90);
  // Only discovery goes without encryption, which is mode 3, and nothing writes or calls.
  expect(requests.filter((one) => !/^(GetEndpoints|(Open|Close)SecureChannel)|3$/.test(one))).toEqual([]);
  expect(requests.join()).toMatch(/PublishRequest 3/);
  expect(requests.join()).not.toMatch(/Write|Call/);

  server.child.kill('SIGSTOP');
  expect((await cncOf(({ lost }) => lost)).lost).toMatch(/no longer answers/);
  await server.kill();
  server = await startOpcuaServer({ ...settings, namespacesBefore: 2 });
  await cncOf(({ feedOverride }) => feedOverride === 100);

  const [{ status }] = await daemon.get('/api/machines');
  expect(status.dropped).toEqual({ badFrames: 0, lostSamples: 0 });
  expect(daemon.messages.all.filter(({ machine, link }) => machine === 'lathe-1' && link === 'down')).toEqual([]);
  await eventually(async () => expect((await server.order()).sessions).toBe(3));
  await daemon.stop();
  expect((await server.order()).sessions).toBe(0);
  expect(daemon.output.stderr).not.toMatch(/sesame|^[^{\n]/m);
}, 180_000);

test('probe trusts no certificate by itself, names ours for the control, and writes a block that works', async () => {
  const [folder, home] = [scratch(), scratch()];
  const settings = { port: await freePort(), folder, variables: VARIABLES, trustsClients: false };
  let server = await startOpcuaServer(settings);
  const file = writeConfig(home, { machines: [machine(silentSensor)] });
  vi.stubEnv('OPCUA_PASSWORD', LOGIN.password);
  const probe = (...flags: string[]) =>
    cli('probe', server.url, '--write', file, '--seconds', '0.6', '--username', LOGIN.username, ...flags);

  const fingerprint = server.fingerprint.replaceAll(':', '').toLowerCase();
  expect(await probe()).toMatchObject({ code: 2, stderr: expect.stringMatching(`not trusted yet.*${fingerprint}`) });
  expect((await server.order()).requests.join()).not.toMatch(/Session/);
  const { stderr } = await probe('--trust', fingerprint);
  expect(stderr).toContain(`may not trust our certificate yet, which is ${join(home, 'data/opcua')}`);
  expect(statSync(join(home, 'data/opcua')).mode & 0o077).toBe(0);

  await server.kill();
  for (const name of readdirSync(join(folder, 'server/rejected')))
    renameSync(join(folder, 'server/rejected', name), join(folder, 'server/trusted/certs', name));
  server = await startOpcuaServer(settings);
  expect((await probe('--trust', fingerprint, '--feed-rate-unit', 'mm/min')).stdout).toMatch(/rpm: 1000 +feed: 0.18 /);
  expect(parse(readFileSync(file, 'utf8')).machines[0].cnc).toMatchObject({
    preset: 'sinumerik',
    serverFingerprint: fingerprint,
    password: '${OPCUA_PASSWORD}',
  });
  expect((await cli('check', '--config', file, '--connect')).stdout).toMatch(/CNC.*it reports rpm, feed/);
}, 180_000);

test('without the library, check and the daemon say how to install it', async () => {
  vi.stubEnv('NODE_PATH', '');
  const cnc = { type: 'opcua', url: `opc.tcp://127.0.0.1:${silentSensor.port}`, preset: 'sinumerik' };
  const daemon = await startDaemon({ machines: [machine(silentSensor, { cnc })] });
  await daemon.messages.find((message) => message.cnc?.lost.includes('npm install node-opcua-client'));
  const { stdout, stderr } = await cli('check', '--config', daemon.file);
  expect(stdout + stderr).toContain('npm install node-opcua-client');
});
