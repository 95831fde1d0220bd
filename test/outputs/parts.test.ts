import { expect, test } from 'vitest';
import { renderMetrics } from '../../src/results/server/metrics.js';
import { cli, eventually } from '../support/basics.js';
import {
  connect,
  controlRunning,
  EACH_CUT_A_PART,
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

test.skipIf(!has('influxd', 'mosquitto'))(
  'a part reaches every output that takes parts, and no hook that has not asked',
  async () => {
    const [influx, broker, receiver, lathe] = await Promise.all([
      startInflux(),
      startBroker(),
      startReceiver(),
      scriptedLathe(),
    ]);
    const heard = await broker.listen();
    const hooks = [
      { url: `${receiver.url}/alarms` },
      { url: `${receiver.url}/both`, parts: true },
      { url: `${receiver.url}/divert`, parts: ['suspect', 'incomplete'], alarms: false },
    ];
    const surface = (id: string, from: number) => ({
      ...OPERATION,
      id,
      limits: { ra: 6.3 },
      at: { pass: 1, from, to: from + 1 },
    });
    const operations = [surface('finish', 0.4), surface('shoulder', 1.6)];
    const machines = [machine(lathe.source, { operations, cnc: await controlRunning('O12'), ...EACH_CUT_A_PART })];
    const daemon = await startDaemon({ influx: { url: influx.url }, mqtt: { url: broker.url }, hooks, machines });
    await untilProgramIsKnown(daemon);
    await takeCut(lathe, daemon);
    await takeCut(lathe, daemon);
    const cut = await takeCut(lathe, daemon);
    await takeCut(lathe, daemon, WORN);
    const suspect = await daemon.messages.find(({ verdict }) => verdict === 'suspect');
    const parts = daemon.messages.all.filter(isType('part'));
    expect(parts.map(({ verdict }) => verdict)).toEqual(['teaching', 'teaching', 'good', 'suspect']);
    const good = parts[2];

    expect(await daemon.get('/api/parts')).toEqual(parts.toReversed());
    for (const query of [
      'verdict=good',
      `before=${suspect.seq}&limit=1`,
      `after=${parts[1].seq}&limit=1&program=O12&machine=lathe-1`,
    ])
      expect(await daemon.get(`/api/parts?${query}`), query).toEqual([good]);
    expect(await daemon.get('/api/parts?program=other')).toEqual([]);
    expect(await daemon.get(`/api/parts/${good.id}`)).toEqual(good);
    expect((await daemon.api('GET', `/api/parts/${cut.id}`)).status).toBe(404);
    expect((await daemon.api('GET', '/api/parts?verdict=fine')).status).toBe(400);
    const table = await daemon.get('/api/parts.csv?verdict=suspect');
    expect(table.trim().split('\n')).toHaveLength(3);
    expect((await cli('export', '--config', daemon.file, '--parts', '--verdict', 'suspect')).stdout).toBe(table);
    const metrics = await daemon.get('/metrics');
    expect(metrics).toContain('lathewatch_parts_total{machine="lathe-1",verdict="suspect"} 1');
    const counts = {
      parts: new Map([['lathe-1', { verdicts: {}, last: { ...good, partsLeft: { value: 9 } } }]]),
      clients: {},
    };
    expect(await renderMetrics(daemon.hello, await daemon.get('/healthz'), counts as never)).toContain(
      'lathewatch_parts_left{machine="lathe-1"} 9',
    );
    const late = await connect(daemon.url, `?since=${good.seq}&types=part`);
    expect(await late.messages.find(isType('part'))).toEqual(suspect);

    await heard.find(({ topic, text }) => topic === 'machines/lathe-1/part' && JSON.parse(text).id === suspect.id);
    await eventually(async () =>
      expect((await daemon.get('/healthz')).outputs).toMatchObject(Array(5).fill({ waiting: 0 })),
    );
    const partsAt = (path: string) =>
      receiver.requests.all
        .filter(({ url }) => url === path)
        .map(({ body }) => JSON.parse(body))
        .filter(({ type }) => !type.startsWith('alarm.'));
    const ended = (data) => ({ type: 'part.ended', timestamp: data.time, data });
    expect(['/alarms', '/both', '/divert'].map(partsAt)).toEqual([[], parts.map(ended), [ended(suspect)]]);
    expect(receiver.requests.all.filter(({ url }) => url === '/divert')).toHaveLength(1);
    expect(await influx.query('SELECT * FROM part')).toMatchObject(
      parts.map(({ id, verdict }) => ({ id, verdict, machine: 'lathe-1', program: 'O12' })),
    );
    expect(await influx.query(`SELECT * FROM surface WHERE part = '${good.id}' GROUP BY operation`)).toMatchObject(
      operations.map(({ id }, i) => ({
        operation: id,
        fz: good.surfaces[i].fz,
        ra: good.surfaces[i].ra.value,
        cut: cut.id,
      })),
    );
  },
);
