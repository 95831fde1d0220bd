import { expect, test } from 'vitest';
import { cli, eventually, scratch } from '../support/basics.js';
import { connect, isType, machine, scriptedLathe, startDaemon, takeCut, WORN } from '../support/daemon.js';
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
    const config = { influx: { url: influx.url }, mqtt: { url: broker.url }, hooks, machines: [machine(lathe.source)] };
    const daemon = await startDaemon(config, scratch(), [process.execPath, 'test/support/daemon-with-parts.js']);
    const cut = await takeCut(lathe, daemon);
    await takeCut(lathe, daemon, WORN);
    const suspect = await daemon.messages.find(({ verdict }) => verdict === 'suspect');
    const good = await daemon.messages.find(isType('part'));

    expect(await daemon.get('/api/parts')).toEqual([suspect, good]);
    for (const query of ['verdict=good', `before=${suspect.seq}`, 'after=0&limit=1&program=O12&machine=lathe-1'])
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
    expect(metrics).toContain('lathewatch_parts_left{machine="lathe-1"} 9');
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
    expect(['/alarms', '/both', '/divert'].map(partsAt)).toEqual([[], [ended(good), ended(suspect)], [ended(suspect)]]);
    expect(receiver.requests.all.filter(({ url }) => url === '/divert')).toHaveLength(1);
    expect(await influx.query('SELECT * FROM part')).toMatchObject(
      [good, suspect].map(({ id, verdict }) => ({ id, verdict, machine: 'lathe-1', program: 'O12', partsLeft: 9 })),
    );
    expect(await influx.query(`SELECT * FROM surface WHERE part = '${good.id}' GROUP BY operation`)).toMatchObject([
      { operation: 'face', fz: 2 * cut.fz },
      { operation: 'finish', fz: cut.fz, ra: cut.ra.value, cut: cut.id },
    ]);
  },
);
