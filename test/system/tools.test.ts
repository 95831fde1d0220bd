import type { Duplex } from 'node:stream';
import { expect, test } from 'vitest';
import { cli, cliJson, eventually } from '../support/basics.js';
import { inspect, useBrowser } from '../support/browser.js';
import { isType, machine, OPERATION, scriptedLathe, startDaemon, takeCut } from '../support/daemon.js';
import { has } from '../support/programs.js';
import { overTcp } from '../support/services.js';

const PATH = '/api/machines/lathe-1';
const open = useBrowser();

/** A daemon whose parts have two passes: tool 1 finishes a surface, and tool 2 cuts none. Two parts have taught it. */
async function twoTools() {
  let control: Duplex | undefined;
  const { address } = await overTcp((stream) => {
    (control = stream).write('|program|O7\n');
    return () => {};
  });
  const device = await scriptedLathe({ sampleRate: 200 });
  const operations = [{ ...OPERATION, at: { pass: 1 } }];
  const cnc = { type: 'shdr', ...address };
  const config = { machines: [machine(device.source, { cnc, parts: { teach: 2, passes: 2 }, operations })] };
  const daemon = await startDaemon(config);
  await eventually(() => expect(control).toBeDefined());
  let made = 0;
  async function make(wearOfSecond: number) {
    for (const tool of ['1', '2']) {
      control!.write(`|tool_id|${tool}\n`);
      await eventually(async () => expect((await daemon.get(PATH)).status.cnc.tool).toBe(tool));
      await takeCut(device, daemon, { wear: tool === '2' ? wearOfSecond : 0 });
    }
    if (++made > 2) await daemon.messages.find((one) => isType('part')(one) && one.number === made);
  }
  for (let part = 0; part < 3; part++) await make(0);
  return { daemon, make, config };
}

test('the command line lists the tools, changes one alone, and sets a limit that outlives a kill', async () => {
  const { daemon, make, config } = await twoTools();
  const tools = (...words: string[]) => cli('tools', ...words, '--url', daemon.url);
  await make(1);
  expect((await tools('list')).stdout).toMatch(
    /^tool +parts left.*\ntool 2 +worn +4 .*\ntool 1 +no forecast +4 .* finish\n$/,
  );
  expect(await tools('new-insert')).toMatchObject({ code: 2, stderr: expect.stringContaining('--all, or --tool') });
  expect(await tools('limit', '1', '--tool', '2')).toMatchObject({ code: 2, stderr: expect.stringContaining('1.1') });
  expect((await daemon.api('POST', `${PATH}/new-insert`, { tool: 7 })).status).toBe(404);
  expect((await daemon.api('POST', `${PATH}/new-insert`, { tool: 2, found: 'blunt' })).status).toBe(400);

  await tools('new-insert', '--tool', '2', '--found', 'worn-out');
  await tools('old-insert', 'still-good', '--tool', '2');
  await tools('limit', '1,8', '--tool', '2');
  await daemon.stop('SIGKILL');
  const { url } = await startDaemon(config, daemon.folder);
  const byName = async (...words: string[]) =>
    Object.fromEntries((await cliJson('tools', ...words, '--url', url)).map((tool) => [tool.edge, tool]));
  expect(await byName('list')).toMatchObject({
    'tool 1': { parts: 4, limit: 1.5, past: [] },
    'tool 2': { parts: 0, limit: 1.8, past: [{ parts: 4, found: 'still-good' }] },
  });
  expect((await byName('limit', 'default', '--tool', '2'))['tool 2'].limit).toBe(1.5);
  expect((await byName('new-insert', '--all'))['tool 1'].parts).toBe(0);
});

test.skipIf(!has('chromium'))('on the page, three inserts that were still good lead to a higher limit', async () => {
  const { daemon, make } = await twoTools();
  const page = await open(`${daemon.url}/#/machine/lathe-1/tools`);
  const rows = page.locator('.tools > li');
  const second = rows.filter({ hasText: 'tool 2' });
  const press = (name: string, within = second) => within.getByRole('button', { name, exact: true }).click();
  const dialog = page.getByRole('dialog');

  for (const insert of [1, 2, 3]) {
    await make(1);
    await rows
      .first()
      .getByText(/tool 2.*Worn: change the insert/)
      .waitFor();
    await press('New insert');
    if (insert < 3) await dialog.getByLabel('How was the old insert?').selectOption('Still good');
    await press('Yes', dialog);
    await second.getByText('has made 0 parts').waitFor();
  }
  await inspect(page, 'question');
  await press('Still good');
  await second.getByText(/suggest a limit of ×/).waitFor();
  const { proposedLimit, limit } = (await daemon.get(PATH)).toolLife.find(({ edge }) => edge === 'tool 2');
  expect([proposedLimit > 1.5, limit]).toEqual([true, 1.5]);
  await press('Change the limit');
  await inspect(page, 'limit');
  await press('Set the limit', dialog);
  await second.getByText(`alarm at ×${proposedLimit}`).waitFor();
  await rows.getByText(/tool 1.*\(finish\) has made 6 parts/).waitFor();

  await press('Change the limit');
  await dialog.getByRole('textbox').fill('0,3');
  await press('Set the limit', dialog);
  await dialog.getByText('Give a number from 1.1 to 10').waitFor();
  await dialog.getByRole('textbox').fill('');
  await press('Set the limit', dialog);
  await second.getByText('alarm at ×1.5').waitFor();
});
