import { join } from 'node:path';
import { expect, test } from 'vitest';
import { openDatabase, select } from '../../src/results/store/database.js';
import { cli, eventually } from '../support/basics.js';
import {
  EACH_CUT_A_PART,
  isAlarm,
  isType,
  machine,
  OPERATION,
  scriptedLathe,
  startDaemon,
  takeCut,
} from '../support/daemon.js';
import { startReceiver } from '../support/services.js';

const isDamage = (message) => isAlarm('output-failing')(message) && message.subject === 'record-damaged';

function inDatabase(folder: string, sql: string) {
  const db = openDatabase(join(folder, 'data'));
  const rows = sql.startsWith('SELECT') ? select(db, sql) : db.exec(sql);
  db.close();
  return rows;
}

async function afterTeaching(extra: object = {}) {
  const lathe = await scriptedLathe();
  const operations = [{ ...OPERATION, at: { pass: 1 }, limits: { ra: 12 } }];
  const config = { ...extra, machines: [machine(lathe.source, { ...EACH_CUT_A_PART, operations })] };
  const verdictOn = async (daemon) => {
    await daemon.messages.find(isType('caught-up'));
    const part = daemon.messages.next((one) => isType('part')(one) && one.verdict !== 'teaching');
    await takeCut(lathe, daemon);
    return (await part).verdict;
  };
  const first = await startDaemon(config);
  for (let i = 0; i < 3; i++) await takeCut(lathe, first);
  await first.messages.find((one) => isType('part')(one) && one.number === 3);
  return { first, verdictOn, startAgain: () => startDaemon(config, first.folder) };
}

test('after a lost limit no part is good, through a restart, until someone acknowledges it', async () => {
  const receiver = await startReceiver();
  const { first, verdictOn, startAgain } = await afterTeaching({ hooks: [{ url: receiver.url }] });
  await first.stop();
  inDatabase(first.folder, `UPDATE state SET body = json_set(body, '$.wearLimits', 7) WHERE key = 'machine:lathe-1'`);
  expect(JSON.stringify(await cli('check', '--config', first.file))).toContain('wearLimits: expected a list');

  const second = await startAgain();
  const alarm = await second.messages.find(isDamage);
  await receiver.requests.find(({ body }) => JSON.parse(body).data.id === alarm.id);
  expect(second.output.stderr).toContain('wearLimits: expected a list, found 7');
  expect(JSON.stringify(await second.get('/healthz'))).toContain('a stored record was damaged');
  await second.stop();

  const third = await startAgain();
  expect(await verdictOn(third)).toBe('measure');
  await third.api('POST', `/api/alarms/${alarm.id}/acknowledge`);
  expect(await verdictOn(third)).toBe('good');
  await third.stop();
  expect(inDatabase(first.folder, `SELECT body ->> 'wearLimits' FROM state WHERE key LIKE 'damaged:%'`)).toEqual([[7]]);
});

test('damaged rows, messages and outbox lines stop neither the start, the history, a hook nor a restore', async () => {
  const receiver = await startReceiver();
  const { first, startAgain } = await afterTeaching({ hooks: [{ name: 'light', url: receiver.url }] });
  const backup = join(first.folder, 'backup.db');
  await cli('backup', backup, '--config', first.file);
  const [[{ id: hook }], cuts] = [(await first.get('/healthz')).outputs, await first.get('/api/cuts')];
  await first.stop();
  const breakRows = `UPDATE state SET body = substr(body, 1, 9) WHERE key IN ('daemon', 'outputs', 'machine:lathe-1')`;
  inDatabase(
    first.folder,
    `${breakRows}; UPDATE messages SET body = '{' WHERE id = '${cuts[0].id}';
     INSERT INTO outbox VALUES ('${hook}', 'events', 1, 1, 6, '{"alar')`,
  );

  const second = await startAgain();
  await receiver.requests.find(({ body }) => isDamage(JSON.parse(body).data) && JSON.parse(body).data.machine);
  await eventually(async () =>
    expect((await second.get('/api/undelivered')).refused).toMatchObject([{ content: '{"alar' }]),
  );
  expect(await second.get('/api/cuts')).toEqual(cuts.slice(1));
  await second.messages.find((one) => isDamage(one) && one.message.includes(cuts[0].id));
  await second.stop();
  expect((await cli('export', '--config', first.file)).stderr).toContain(`${cuts[0].id} is damaged`);

  inDatabase(first.folder, breakRows);
  expect(await cli('restore', backup, '--config', first.file)).toMatchObject({ code: 0 });
  expect(await (await startAgain()).get('/api/cuts')).toEqual(cuts);
});
