import { expect, test } from 'vitest';
import { Surftest } from '../../simulators/surftest.js';
import { cli, cliJson, eventually } from '../support/basics.js';
import { taughtLathe } from '../support/cut-parts.js';
import { machine, OPERATION, scriptedLathe, startDaemon, takeCut, WORN } from '../support/daemon.js';
import { has } from '../support/programs.js';
import { overSerial } from '../support/services.js';

test('the command line answers alarms, and operates a lathe that takes single cuts', async () => {
  const lathe = await scriptedLathe();
  const operations = [
    { ...OPERATION, control: { mode: 'roughness' } },
    { ...OPERATION, id: 'rough' },
  ];
  const daemon = await startDaemon({ machines: [machine(lathe.source, { operations })] });
  const url = ['--url', daemon.url];
  await takeCut(lathe, daemon);
  await takeCut(lathe, daemon, WORN);
  const { id } = (await cliJson('alarms', 'list', ...url)).find(({ kind }) => kind === 'tool-wear');

  expect(await cli('alarms', 'acknowledge', id, 'typo', ...url)).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('id typo'),
  });
  expect(await cliJson('alarms', 'acknowledge', '--over', ...url)).not.toContainEqual(expect.objectContaining({ id }));
  expect((await cli('alarms', 'shelve', id, ...url)).stdout).toMatch(/active, shelved until .*likely worn/);
  expect(await cliJson('alarms', 'unshelve', id, ...url)).toMatchObject([{ shelvedUntil: null, acknowledged: false }]);

  expect((await cliJson('lathe', 'new-insert', ...url)).operations[0].edge.cuts).toBe(0);
  expect(await cliJson('alarms', 'acknowledge', '--over', ...url)).toContainEqual(
    expect.objectContaining({ id, acknowledged: true }),
  );
  expect(await daemon.api('POST', '/api/alarms/acknowledge', { ids: [id] })).toEqual({ status: 200, body: [] });
  expect((await daemon.api('POST', '/api/alarms/acknowledge', {})).status).toBe(400);
  const log = ['alarms', 'log', '--kind', 'tool-wear', ...url];
  expect((await cliJson(...log, '--limit', '2')).map(({ change }) => change)).toEqual(['acknowledged', 'cleared']);
  expect(await cliJson(...log, '--from', '2999-01-01')).toEqual([]);

  expect((await cliJson('lathe', 'teach', ...url)).operations[0].baseline.state).toBe('none');
  expect((await cli('lathe', 'control', 'off', ...url)).stdout).toContain('finish, feed advice off');
  await cli('lathe', 'operation', 'rough', ...url);
  expect((await cli('lathe', 'list', ...url)).stdout).toMatch(/^lathe-1: air, rough.*; last Fx/);
});

test.skipIf(!has('socat'))(
  "the command line names a lot, finds parts by number, and places a gauge's result",
  async () => {
    const gauge = new Surftest();
    const gauges = [{ type: 'sj-210', ...(await overSerial(gauge.device)).address }];
    const { daemon, make } = await taughtLathe({ gauges });
    const url = ['--url', daemon.url];
    await cli('lathe', 'lot', 'L7', ...url);
    const inLot = await make();
    expect(await cliJson('parts', 'list', '--lot', 'L7', ...url)).toMatchObject([{ id: inLot.id }]);
    expect(await cliJson('parts', 'list', '--part', '3', ...url)).toMatchObject([{ number: 3 }]);
    const rows = (await cli('export', '--part', '4', '--config', daemon.file)).stdout.trim().split('\n');
    expect(rows.slice(1)).toEqual([expect.stringContaining(inLot.id)]);
    expect(await cli('lathe', 'teach', ...url)).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('parts teach'),
    });

    const hasGauge = (state: object) =>
      eventually(async () => expect(await daemon.get('/api/gauges')).toMatchObject([state]));
    for (const ra of [2.53, 9]) {
      await hasGauge({ state: 'idle' });
      gauge.start();
      await hasGauge({ state: 'measuring' });
      gauge.finish({ ra, rz: 11 });
    }
    await hasGauge({ results: [{}, {}] });
    const [{ results }] = await cliJson('gauge', 'list', ...url);
    expect((await cli('gauge', 'give', results[0].id, '--part', '3', ...url)).stdout).toMatch(
      /Ra 2.53.* on finish of part 3 /,
    );
    await cli('gauge', 'discard', results[1].id, ...url);
    await hasGauge({ results: [] });
    expect(await daemon.get('/api/readings')).toHaveLength(1);
  },
);
