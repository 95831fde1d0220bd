import { connect, createServer } from 'node:net';
import { once } from 'node:events';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { cli, cliJson, eventually, freePort, run, scratch } from '../support/basics.js';
import {
  controlRunning,
  isAlarm,
  isType,
  machine,
  scriptedLathe,
  startDaemon,
  takeCut,
  writeConfig,
} from '../support/daemon.js';
import { findProgram, has } from '../support/programs.js';
import { accepting, launchProgram, startBroker, startInflux, startReceiver } from '../support/services.js';

const outputOf = async (daemon) => (await daemon.get('/healthz')).outputs[0];
const drained = (daemon, dropped = 0) =>
  eventually(async () => expect(await outputOf(daemon)).toMatchObject({ waiting: 0, dropped, failure: null }));

describe.skipIf(!has('influxd', 'openssl'))('InfluxDB', () => {
  test('http:// against a server that speaks TLS drops nothing, and all arrives once the url is mended', async () => {
    const [cert, key] = ['cert.pem', 'key.pem'].map((name) => join(scratch(), name));
    const request =
      'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=x -addext subjectAltName=IP:127.0.0.1';
    await run(findProgram('openssl')!, [...request.split(' '), '-out', cert, '-keyout', key]);
    const influx = await startInflux(
      `https-enabled = true\nhttps-certificate = "${cert}"\nhttps-private-key = "${key}"`,
    );
    const lathe = await scriptedLathe();
    const config = (url: string) => ({ influx: { url }, machines: [machine(lathe.source)] });
    const daemon = await startDaemon(config(influx.url), scratch(), [
      'env',
      `NODE_EXTRA_CA_CERTS=${cert}`,
      process.execPath,
    ]);
    const cut = await takeCut(lathe, daemon);
    await eventually(
      async () =>
        expect((await outputOf(daemon)).waiting).toBeGreaterThan(daemon.messages.all.filter(isType('estimate')).length),
      15_000,
    );
    expect(await daemon.get('/healthz')).toMatchObject({
      ok: false,
      outputs: [{ dropped: 0, failure: expect.stringMatching(/https:\/\//) }],
    });

    const secure = influx.url.replace('http', 'https');
    writeConfig(daemon.folder, config(secure));
    daemon.child.kill('SIGHUP');
    await drained(daemon);
    const stored = await run(
      process.execPath,
      ['-e', `fetch('${secure}/query?db=lathewatch&q=SELECT+id+FROM+cut').then((r) => r.text()).then(console.log)`],
      { env: { NODE_EXTRA_CA_CERTS: cert } },
    );
    expect(stored.stdout).toContain(cut.id);
  });

  test('a point that the server blames is kept, holds the light red, and can be sent again', async () => {
    const [influx, lathe] = [await startInflux(), await scriptedLathe()];
    await influx.query('CREATE DATABASE lathewatch');
    await fetch(`${influx.url}/write?db=lathewatch`, { method: 'POST', body: 'cut fz="a string"' });
    const config = { influx: { url: influx.url }, machines: [machine(lathe.source)] };
    const first = await startDaemon(config);
    const cut = await takeCut(lathe, first);
    await drained(first, 1);
    expect((await first.api('GET', '/healthz')).status).toBe(503);
    await first.stop();

    const daemon = await startDaemon(config, first.folder);
    expect((await daemon.get('/healthz')).problems).toContainEqual(
      expect.stringMatching(/given up on.*field type conflict/),
    );
    expect((await cli('undelivered', '--url', daemon.url)).stdout).toMatch(
      new RegExp(`influx +1 +0[^]*field type conflict[^]*${cut.id}`),
    );
    await influx.query('DROP DATABASE lathewatch');
    expect(await cliJson('undelivered', 'influx', '--resend', '--url', daemon.url)).toEqual({ queued: 1, outdated: 0 });
    await eventually(async () => expect(await influx.query('SELECT id FROM cut')).toMatchObject([{ id: cut.id }]));
    await takeCut(lathe, daemon);
    expect(await daemon.get('/healthz')).toMatchObject({ ok: true, outputs: [{ refused: 0 }] });
  });

  test('a user who may only write, to a named retention policy, is not held up', async () => {
    const [influx, lathe] = [await startInflux('auth-enabled = true'), await scriptedLathe()];
    const admin = { u: 'boss', p: 'secret' };
    await influx.query(`CREATE USER boss WITH PASSWORD 'secret' WITH ALL PRIVILEGES`);
    await influx.query(
      `CREATE DATABASE lathewatch WITH NAME week; CREATE USER w WITH PASSWORD 'w'; GRANT WRITE ON lathewatch TO w`,
      admin,
    );
    const daemon = await startDaemon({
      influx: { url: influx.url, username: 'w', password: 'w', retentionPolicy: 'week' },
      machines: [machine(lathe.source)],
    });
    const { id } = await takeCut(lathe, daemon);
    await eventually(async () => expect(await influx.query('SELECT id FROM week.cut', admin)).toMatchObject([{ id }]));
  });
});

test('a web page at a mistyped address, which answers 200 to all, is not taken for InfluxDB', async () => {
  const page = await startReceiver((response) =>
    response.writeHead(200, { 'content-type': 'text/html' }).end('<h1>Hello</h1>'),
  );
  const lathe = await scriptedLathe();
  const daemon = await startDaemon({ influx: { url: page.url }, machines: [machine(lathe.source)] });
  await takeCut(lathe, daemon);
  await page.requests.find(({ body }) => body.length > 100);
  await eventually(
    async () =>
      expect(await outputOf(daemon)).toMatchObject({
        failure: expect.stringMatching(/200.*right url/),
        waiting: expect.toSatisfy((count) => count > 0),
        dropped: 0,
      }),
    15_000,
  );
});

test.skipIf(!has('victoria-metrics'))('VictoriaMetrics takes the same writes', async () => {
  const [port, lathe] = [await freePort(), await scriptedLathe()];
  const url = `http://127.0.0.1:${port}`;
  launchProgram('victoria-metrics', [
    `-httpListenAddr=127.0.0.1:${port}`,
    `-storageDataPath=${scratch()}`,
    '-memory.allowedBytes=100MB',
  ]);
  await accepting(port);
  const daemon = await startDaemon({ influx: { url }, machines: [machine(lathe.source)] });
  const cut = await takeCut(lathe, daemon);
  await eventually(async () => {
    await fetch(`${url}/internal/force_flush`);
    const series = await (await fetch(`${url}/api/v1/export?match[]=cut_fz`)).json();
    expect(series).toMatchObject({ metric: { machine: 'lathe-1' }, values: [expect.closeTo(cut.fz, 6)] });
  });
  await drained(daemon);
});

describe.skipIf(!has('mosquitto'))('MQTT', () => {
  test('what an access list denies is not taken for delivered, and arrives in order once it is allowed', async () => {
    const [broker, lathe] = [await startBroker(), await scriptedLathe()];
    await broker.allow('lathewatch/daemons/#');
    const heard = await broker.listen();
    const daemon = await startDaemon({ mqtt: { url: broker.url }, machines: [machine(lathe.source)] });
    const cuts = [await takeCut(lathe, daemon), await takeCut(lathe, daemon)];
    await eventually(
      async () =>
        expect((await outputOf(daemon)).failure).toMatch(
          /not let this user publish to lathewatch\/machines\/lathe-1\//,
        ),
      15_000,
    );
    await daemon.messages.find(isAlarm('output-failing'));
    expect((await outputOf(daemon)).waiting).toBeGreaterThanOrEqual(2);
    await broker.allow('#');
    await heard.find(({ topic, text }) => topic.endsWith('/cut') && text.includes(cuts[1].id));
    await drained(daemon);
    expect(heard.all.filter(({ topic }) => topic.endsWith('/cut')).map(({ text }) => JSON.parse(text))).toEqual(cuts);
  });

  test.for(['refuses', 'hangs up on'])(
    'a broker that %s version 5 is spoken to in 3.1.1, and the log says what that costs',
    async (how) => {
      const [broker, lathe] = [await startBroker(), await scriptedLathe()];
      const old = createServer((socket) => {
        socket
          .on('error', () => {})
          .once('data', (hello) => {
            if (hello[hello.indexOf('MQTT') + 4] === 5)
              return socket.end(Buffer.from(how === 'refuses' ? [0x20, 2, 0, 1] : []));
            const onward = connect(broker.port, '127.0.0.1').on('error', () => {});
            onward.write(hello);
            socket.pipe(onward).pipe(socket);
          });
      });
      await once(old.listen(0, '127.0.0.1'), 'listening');
      onTestFinished(() => void old.close());
      const heard = await broker.listen();
      const daemon = await startDaemon({
        mqtt: { url: `mqtt://127.0.0.1:${old.address()!['port']}` },
        machines: [machine(lathe.source)],
      });
      const { id } = await takeCut(lathe, daemon);
      await heard.find(({ topic, text }) => topic.endsWith('/cut') && text.includes(id));
      expect(daemon.output.stderr).toMatch(/only MQTT 3\.1\.1/);
    },
  );

  test('of two daemons with one name, the first keeps its topic, and stopping either marks only that one offline', async () => {
    const broker = await startBroker();
    const heard = await broker.listen();
    const configs = await Promise.all(
      ['a', 'b'].map(async (id) => ({
        mqtt: { url: broker.url, name: 'pi' },
        machines: [machine((await scriptedLathe()).source, { id })],
      })),
    );
    const daemonOf = async (id: string, from = 0) =>
      JSON.parse((await heard.find(({ topic }) => topic === `machines/${id}/state`, from)).text).daemon;
    const statuses = async () =>
      Object.fromEntries(
        (await broker.listen()).all
          .filter(({ topic }) => /^daemons.*status$/.test(topic))
          .map(({ topic, text }) => [`lathewatch/${topic.slice(0, -7)}`, text]),
      );
    const a = await startDaemon(configs[0]);
    expect(await daemonOf('a')).toBe('lathewatch/daemons/pi');
    const b = await startDaemon(configs[1]);
    const other = await daemonOf('b');
    expect(other).toMatch(/^lathewatch\/daemons\/pi-\w{6}$/);
    await b.stop();
    expect(await statuses()).toEqual({ 'lathewatch/daemons/pi': 'online', [other]: 'offline' });
    await a.stop();
    const from = heard.all.length;
    await startDaemon(configs[1], b.folder);
    expect(await daemonOf('b', from)).toBe(other);
    await eventually(async () =>
      expect(await statuses()).toEqual({ 'lathewatch/daemons/pi': 'offline', [other]: 'online' }),
    );
  });
});

describe('editing the configuration', () => {
  const lost = (id: string) => machine({ type: 'serial', path: `no-such-port-${id}`, sampleRate: 100 }, { id });
  const news = (requests) =>
    requests.map(({ body }) => JSON.parse(body).data).map(({ machine, change }) => `${machine} ${change}`);

  test.for(['reload', 'restart'])(
    'a machine that is renamed in a %s has its alarms cleared, for its own hooks only',
    async (how) => {
      const receiver = await startReceiver();
      const config = (id: string) => ({
        hooks: [id, 'other'].map((one, i) => ({ url: `${receiver.url}/${i}`, machine: one })),
        machines: [lost(id), lost('other')],
      });
      const heardBy = (path: string) => news(receiver.requests.all.filter(({ url }) => url === path));
      const first = await startDaemon(config('old'));
      await eventually(() => expect(receiver.requests.all).toHaveLength(2));
      writeConfig(first.folder, config('new'));
      if (how === 'reload') first.child.kill('SIGHUP');
      else await first.stop();
      const second = how === 'reload' ? first : await startDaemon(config('new'), first.folder);
      await eventually(() => expect(heardBy('/0')).toHaveLength(3), 15_000);
      await second.stop();
      await (await startDaemon(config('new'), first.folder)).stop();
      expect([heardBy('/0'), heardBy('/1')]).toEqual([['old raised', 'old cleared', 'new raised'], ['other raised']]);
    },
  );

  test("correcting a hook's URL takes its queue along; removing the hook strands it in plain view", async () => {
    const receiver = await startReceiver((response, { url }) => response.writeHead(url === '/right' ? 204 : 404).end());
    const config = (...hooks: object[]) => ({ hooks, machines: [lost('m')] });
    const [typo, gone] = [
      { url: `${receiver.url}/typo`, kind: 'sensor-lost' },
      { url: `${receiver.url}/gone`, severity: 'critical' },
    ];
    const first = await startDaemon(config(typo, gone));
    await first.messages.find(isAlarm('sensor-lost'));
    await first.stop();
    const second = await startDaemon(config({ ...typo, url: `${receiver.url}/right` }), first.folder);
    await eventually(
      () => expect(news(receiver.requests.all.filter(({ url }) => url === '/right'))).toEqual(['m raised']),
      15_000,
    );
    const alarm = await second.messages.find(
      (one) => isAlarm('output-failing')(one) && /1 message waits/.test(one.message),
    );
    const { outputs } = await second.get('/healthz');
    expect(outputs).toMatchObject([{ stranded: false }, { waiting: 1, stranded: true }]);
    expect(await cliJson('undelivered', outputs[1].id, '--discard', '--url', second.url)).toEqual({ discarded: 1 });
    await second.messages.find(({ id, change }) => id === alarm.id && change === 'cleared');
  });
});

test.skipIf(!has('influxd', 'mosquitto'))(
  'check --connect says what works and what does not, and leaves no message',
  async () => {
    const [influx, broker, receiver, lathe] = await Promise.all([
      startInflux(),
      startBroker(),
      startReceiver(),
      scriptedLathe(),
    ]);
    const closed = { host: '127.0.0.1', port: await freePort() };
    const heard = await broker.listen();
    const good = {
      influx: { url: influx.url },
      mqtt: { url: broker.url },
      hooks: [{ url: receiver.url }, { command: [process.execPath] }],
      machines: [machine(lathe.source)],
    };
    const file = writeConfig(scratch(), good);
    const check = () => cli('check', '--connect', '--json', '--config', file);
    const [works] = await Promise.all([check(), lathe.cut()]);
    expect(JSON.parse(works.stdout).connections).toMatchObject(Array(6).fill({ result: 'works' }));
    expect([works.code, await influx.query('SHOW DATABASES'), receiver.requests.all.map(({ body }) => body)]).toEqual([
      0,
      [],
      [''],
    ]);
    expect(heard.all.filter(({ topic }) => !topic.endsWith('/check'))).toEqual([]);

    await broker.allow('elsewhere/#');
    writeConfig(join(file, '..'), {
      ...good,
      influx: { url: influx.url.replace('http', 'https') },
      hooks: [{ url: `http://127.0.0.1:${closed.port}` }, { command: ['./missing'] }],
      machines: [
        machine(
          { ...lathe.source, ...closed },
          {
            cnc: { type: 'shdr', ...closed },
            feedOverride: { apply: true, type: 'modbus-tcp', ...closed, address: 1 },
          },
        ),
      ],
    });
    const fails = await check();
    const failing = (detail: RegExp) => ({ result: 'fails', detail: expect.stringMatching(detail) });
    expect([fails.code, JSON.parse(fails.stdout)]).toMatchObject([
      1,
      {
        ok: false,
        connections: [
          { result: 'works' },
          ...[/refused/i, /refused/i, /refused/i, /start with http:/, /access list/, /refused/i, /missing/].map(
            failing,
          ),
        ],
      },
    ]);
  },
);

test('check --connect names only the items that the CNC does report', async () => {
  const lathe = await scriptedLathe();
  const file = writeConfig(scratch(), { machines: [machine(lathe.source, { cnc: await controlRunning('7') })] });
  const [{ stdout }] = await Promise.all([cli('check', '--connect', '--config', file), lathe.cut()]);
  expect(stdout).toMatch(/it reports program$/m);
});
