import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { eventually, scratch } from '../support/basics.js';
import {
  controlRunning,
  EACH_CUT_A_PART,
  isAlarm,
  isType,
  machine,
  OPERATION,
  scriptedLathe,
  startDaemon,
  takeCut,
  untilProgramIsKnown,
  WORN,
} from '../support/daemon.js';
import { has } from '../support/programs.js';
import { startBroker, startInflux, startReceiver } from '../support/services.js';

const ODD = { machine: 'a,b=c "d"/+#', operation: `e' f=g,"h` };
const NOTE = 'line one\nevil,host=x value=1 "q" \\';

describe.skipIf(!has('influxd'))('InfluxDB', () => {
  test('odd names stay text, and each query of the Grafana dashboard returns data', async () => {
    const [influx, lathe] = [await startInflux(), await scriptedLathe()];
    const operations = [{ ...OPERATION, id: ODD.operation }];
    const cnc = await controlRunning('O12');
    const daemon = await startDaemon({
      influx: { url: influx.url },
      machines: [machine(lathe.source, { id: ODD.machine, operations, cnc, ...EACH_CUT_A_PART })],
    });
    await untilProgramIsKnown(daemon);
    for (const plan of [{}, {}, {}, WORN]) await takeCut(lathe, daemon, plan);
    await daemon.messages.find(({ verdict }) => verdict === 'suspect');
    await daemon.api('POST', '/api/readings', { ra: 2, note: NOTE });
    expect(await daemon.get('/metrics')).toContain('lathewatch_link_up{machine="a,b=c \\"d\\"/+#"} 1');
    await daemon.stop();
    expect((await influx.query('SHOW MEASUREMENTS')).map(({ name }) => name)).toEqual([
      'alarm',
      'cut',
      'estimate',
      'part',
      'reading',
      'surface',
    ]);
    expect(await influx.query('SELECT * FROM reading')).toMatchObject([{ ...ODD, note: NOTE.replace('\n', ' ') }]);
    // Two of these are raised by the same window, so they share a millisecond.
    expect(await influx.query('SELECT id FROM alarm')).toHaveLength(daemon.messages.all.filter(isType('alarm')).length);

    const { panels, templating } = JSON.parse(readFileSync('config/grafana-dashboard.json', 'utf8'));
    const choices = await influx.query(templating.list[1].query);
    expect(new Set(choices.map(({ value }) => value))).toEqual(new Set([ODD.machine]));
    for (const { query } of panels.flatMap(({ targets }) => targets)) {
      const rows = await influx.query(
        query
          .replace('${machine:regex}', '.*')
          .replace('$timeFilter', 'time > now() - 5m AND time < now() + 5m')
          .replace('$__interval', '1s'),
      );
      for (const column of Object.keys(rows[0]))
        expect(
          rows.some((row) => row[column] !== null),
          `${column} of ${query}`,
        ).toBe(true);
    }
  });

  test('an outage and a restart of the daemon lose nothing, and are logged once', async () => {
    const [influx, lathe] = [await startInflux(), await scriptedLathe()];
    const config = { influx: { url: influx.url }, machines: [machine(lathe.source)] };
    await influx.stop();
    const first = await startDaemon(config);
    await takeCut(lathe, first);
    await first.messages.find(isAlarm('output-failing'));
    expect(await first.api('GET', '/healthz')).toMatchObject({
      status: 503,
      body: { outputs: [{ id: 'influx', waiting: expect.any(Number), dropped: 0 }] },
    });
    await first.stop();
    expect(first.output.stderr.match(/"msg":"InfluxDB at/g)).toHaveLength(1);
    await influx.restart();
    const second = await startDaemon(config, first.folder);
    await second.messages.find(isAlarm('output-failing', 'cleared'));
    await eventually(async () =>
      expect(await influx.query('SELECT fz FROM estimate')).toHaveLength(
        first.messages.all.filter(isType('estimate')).length,
      ),
    );
    expect(await influx.query('SELECT id FROM cut')).toHaveLength(1);
    await takeCut(lathe, second);
    expect((await second.api('GET', '/healthz')).status).toBe(200);
  });

  test('400, 404 and 413 from the real server: a refused point blocks nothing, and nothing else is lost', async () => {
    const [influx, lathe] = [await startInflux('max-body-size = 3000'), await scriptedLathe()];
    const daemon = await startDaemon({ influx: { url: influx.url }, machines: [machine(lathe.source)] });
    const estimates = async (count: number) =>
      eventually(async () => expect(await influx.query('SELECT fz FROM estimate')).toHaveLength(count));
    await eventually(() => influx.query('SHOW RETENTION POLICIES'));
    await fetch(`${influx.url}/write?db=lathewatch`, { method: 'POST', body: 'cut fz="a string"' });
    await takeCut(lathe, daemon);
    const firstCut = daemon.messages.all.filter(isType('estimate')).length;
    await estimates(firstCut);
    await eventually(async () =>
      expect((await daemon.get('/healthz')).outputs).toMatchObject([{ waiting: 0, dropped: 1 }]),
    );
    await influx.query('DROP DATABASE lathewatch');
    await takeCut(lathe, daemon);
    await estimates(daemon.messages.all.filter(isType('estimate')).length - firstCut);
  });

  test('a wrong password or retention policy keeps the data and says so, until a reload mends it', async () => {
    const [influx, lathe] = [await startInflux('auth-enabled = true'), await scriptedLathe()];
    const admin = { u: 'boss', p: 'right-S3CRET' };
    await influx.query(`CREATE USER boss WITH PASSWORD '${admin.p}' WITH ALL PRIVILEGES`);
    const daemon = await startDaemon({
      influx: { url: influx.url, username: 'boss', password: 'wrong-S3CRET', retentionPolicy: 'none' },
      machines: [machine(lathe.source)],
    });
    const mend = (from: string, to: string) => (
      writeFileSync(daemon.file, readFileSync(daemon.file, 'utf8').replace(from, to)),
      daemon.child.kill('SIGHUP')
    );
    const cut = await takeCut(lathe, daemon);
    expect((await daemon.messages.find(isAlarm('output-failing'))).message).toMatch(/401: check the token/);
    mend('wrong', 'right');
    await eventually(async () =>
      expect((await daemon.get('/healthz')).problems).toEqual([expect.stringMatching(/no retention policy "none"/)]),
    );
    mend('retentionPolicy: none', 'retentionPolicy: autogen');
    await eventually(async () =>
      expect(await influx.query('SELECT id FROM cut', admin)).toMatchObject([{ id: cut.id }]),
    );
    expect(daemon.output.stderr + JSON.stringify(daemon.messages.all)).not.toContain('S3CRET');
  });
});

describe('hooks', () => {
  const lost = machine({ type: 'serial', path: 'no-such-port', sampleRate: 100 });

  test('a webhook is retried under one id, in order, and follows no redirect', async () => {
    const elsewhere = await startReceiver();
    const answers = [500, 302, 400];
    const receiver = await startReceiver((response) =>
      response.writeHead(answers.shift() ?? 200, { location: elsewhere.url }).end(),
    );
    const daemon = await startDaemon({
      hooks: [{ url: receiver.url.replace('//', '//user:p%40ss@'), severity: 'critical' }],
      machines: [lost],
    });
    await daemon.api('POST', `/api/alarms/${(await daemon.messages.find(isAlarm('sensor-lost'))).id}/acknowledge`);
    await receiver.requests.find(({ body }) => body.includes('alarm.acknowledged'));
    const ids = receiver.requests.all.map(({ headers }) => headers['webhook-id']);
    expect(ids.map((id) => ids.indexOf(id))).toEqual([0, 0, 0, 0, 4]);
    expect(receiver.requests.all[0].headers.authorization).toBe(`Basic ${btoa('user:p@ss')}`);
    expect(elsewhere.requests.all).toEqual([]);
  });

  test('a command gets no shell, and one that hangs is ended and holds up no other', async () => {
    const folder = scratch();
    const hooks = [
      { command: [process.execPath, '-e', 'setInterval(() => {}, 1000)'], timeoutSeconds: 0.5, kind: 'sensor-lost' },
      {
        command: [process.execPath, '-e', 'fs.writeFileSync("args", process.argv[1])', '$(touch shell); *'],
        kind: 'sensor-lost',
      },
    ];
    const { messages } = await startDaemon({ hooks, machines: [lost] }, folder);
    expect((await messages.find(isAlarm('output-failing'))).message).toMatch(/ended after 0.5 s/);
    await eventually(() => expect(readFileSync(join(folder, 'args'), 'utf8')).toBe('$(touch shell); *'));
    expect(existsSync(join(folder, 'shell'))).toBe(false);
  });
});

test.skipIf(!has('mosquitto'))('MQTT: retained state, events through an outage, and a last will', async () => {
  const broker = await startBroker();
  async function listen() {
    const heard = await broker.listen();
    return (leaf: string, text = '') => heard.find((one) => one.topic === leaf && one.text.includes(text));
  }
  const base = 'machines/a,b=c "d"%2F%2B%23';
  const lathe = await scriptedLathe();
  const config = { mqtt: { url: broker.url, name: 'cell' }, machines: [machine(lathe.source, { id: ODD.machine })] };
  const first = await startDaemon(config);
  let heard = await listen();
  await heard('daemons/cell/status', 'online');
  const cut = await takeCut(lathe, first);
  expect(JSON.parse((await heard(`${base}/cut`)).text)).toEqual(cut);
  await heard(`${base}/estimate`);
  await heard(`${base}/state`, `"lastCut":{`);
  expect(await (await listen())(`${base}/state`, JSON.stringify(cut.id))).toMatchObject({ retain: true });

  await broker.stop();
  const missed = await takeCut(lathe, first);
  await first.stop();
  await broker.restart();
  heard = await listen();
  const second = await startDaemon(config, first.folder);
  await heard(`${base}/cut`, JSON.stringify(missed.id));
  await second.stop('SIGKILL');
  await heard('daemons/cell/status', 'offline');
});
