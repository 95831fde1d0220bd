import { expect, test } from 'vitest';
import { cli, eventually } from '../support/basics.js';
import { taughtLathe } from '../support/cut-parts.js';
import { isAlarm, isType, machine, startDaemon } from '../support/daemon.js';
import { has } from '../support/programs.js';
import { overTcp, startInflux } from '../support/services.js';

const PAUSE = '/api/machines/lathe-1/pause';

test('a lathe without its sensor is healthy while paused, through a kill, until the pause ends by itself', async () => {
  const sensor = await overTcp(() => () => {});
  await sensor.stop();
  const config = { machines: [machine({ type: 'tcp', ...sensor.address, sampleRate: 500 })] };
  let daemon = await startDaemon(config);
  await daemon.messages.find(isAlarm('sensor-lost'));
  const health = async () => (await daemon.api('GET', '/healthz')).status;
  expect(await health()).toBe(503);

  const refusals = [
    {},
    { minutes: 5, until: '2040-01-01T00:00:00Z' },
    { until: '2020-01-01T00:00:00Z' },
    { minutes: 1e300 },
  ];
  expect(await Promise.all(refusals.map(async (body) => (await daemon.api('PUT', PAUSE, body)).body.error))).toEqual(
    ['needs an end', 'needs an end', 'after the present', 'within 31 days'].map((words) =>
      expect.stringContaining(words),
    ),
  );
  expect(await cli('resume', '--url', daemon.url)).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('not paused'),
  });
  const { stdout } = await cli('pause', '--minutes', '90', '--note', 'new <cable>', '--url', daemon.url);
  expect(stdout).toContain('lathe-1 is NOT being watched until');

  await daemon.stop('SIGKILL');
  daemon = await startDaemon(config, daemon.folder);
  const { paused } = await daemon.messages.find(({ type, link }) => type === 'status' && link === 'down');
  expect(Date.parse(paused.until) - Date.parse(paused.since)).toBe(90 * 60_000);
  expect(await daemon.get('/healthz')).toMatchObject({ ok: true, machines: [{ paused: { note: 'new <cable>' } }] });
  expect(await daemon.get('/metrics')).toContain('lathewatch_paused{machine="lathe-1"} 1');
  expect(await daemon.get('/api/alarms')).toMatchObject([{ active: false }]);

  const lostAgain = daemon.messages.next(isAlarm('sensor-lost'));
  await daemon.api('PUT', PAUSE, { minutes: 0.01 });
  await lostAgain;
  expect(await health()).toBe(503);
  expect(await daemon.get('/api/changes')).toMatchObject(
    ['resumed', 'paused', 'paused'].map((kind) => ({ kind, pause: { since: paused.since, note: 'new <cable>' } })),
  );
  expect((await cli('changes', '--url', daemon.url)).stdout).toContain('the pause has reached its end');
});

test.skipIf(!has('influxd'))('a part from a pause never passes, and the report and InfluxDB say why', async () => {
  const influx = await startInflux();
  const shop = await taughtLathe({ influx: { url: influx.url } });
  const { daemon } = shop;
  await daemon.api('PUT', PAUSE, { minutes: 60, note: 'new <turret>' });
  const part = await shop.make({ breakage: { at: 1.5, kind: 'chipped' } });
  await daemon.api('DELETE', PAUSE);
  await shop.measure(part, 2.4);
  await shop.make();
  expect(await shop.verdicts()).toEqual(['good', 'incomplete', 'good']);
  expect(daemon.messages.all.filter(isType('alarm'))).toEqual([]);
  expect(await daemon.get('/api/report?from=2020-01-01T00:00:00Z')).toMatch(
    /lathe-1 was paused for maintenance, and not watched, from .* for \d+ s: new &(lt|#60);turret/,
  );
  await eventually(async () => {
    expect(await influx.query('SELECT kind FROM change')).toMatchObject([{ kind: 'paused' }, { kind: 'resumed' }]);
    expect(await influx.query('SELECT id FROM part WHERE paused = true')).toMatchObject([{ id: part.id }]);
  });
});
