import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { PartLathe } from '../../simulators/part-lathe.js';
import { PIN } from '../../simulators/part-program.js';
import { textLine } from '../../simulators/stream-devices.js';
import { cli, cliJson, cliJsonLines } from '../support/basics.js';
import { isType, machine, scriptedLathe, startDaemon } from '../support/daemon.js';
import { surfacesOf } from '../support/parts.js';

const RATE = 200;

/** The lines of each part, from its loading to the next one's. Part 4 has too much stock. */
function partLines(count: number) {
  const lathe = new PartLathe({ sampleRate: RATE, plan: (part) => (part === 3 ? { stock: 1.9 } : {}) });
  const parts = Array.from({ length: count }, (): string[] => []);
  for (const [i, lines] of parts.entries())
    while (lathe.seconds < (lathe.truth[i]?.end ?? Infinity) + 1) lines.push(textLine(lathe.next()));
  return parts;
}

test('the daemon finds the parts that replay finds, and a kill in mid-part loses no part and no signature', async () => {
  const parts = partLines(6);
  const device = await scriptedLathe({ sampleRate: RATE });
  const operations = surfacesOf(PIN, { model: 'adaptive', speed: 250 });
  const config = { machines: [machine(device.source, { parts: { teach: 3 }, operations })] };
  const daemon = await startDaemon(config);
  await daemon.messages.find(isType('caught-up'));
  await device.send([...parts.slice(0, 4).flat(), ...parts[4].slice(0, 9 * RATE)].join(''));
  await daemon.messages.find(({ verdict }) => verdict === 'suspect');
  const live = daemon.messages.all.filter(isType('part'));
  expect(live.map(({ verdict }) => verdict)).toEqual(['teaching', 'teaching', 'teaching', 'suspect']);

  const recording = join(daemon.folder, 'forces.csv');
  // The daemon does not use the first two lines of a connection.
  writeFileSync(recording, `fx,fy,fz\n${parts.slice(0, 4).flat().slice(2).join('')}`);
  const replayed = await cliJsonLines('replay', recording, '--config', daemon.file);
  const gist = ({ verdict, alarms, wear, surfaces }) => [
    verdict,
    alarms,
    wear,
    surfaces.map(({ ratio, ra }) => [ratio, ra]),
  ];
  expect(replayed.filter(isType('part')).map(gist)).toEqual(live.map(gist));

  await daemon.stop('SIGKILL');
  const again = await startDaemon(config, daemon.folder);
  expect(again.hello.machines[0].status.parts).toMatchObject({ passes: 4, taught: 3 });
  expect((await again.get('/api/parts')).slice(-4).reverse()).toEqual(live);

  const listed = await cli('parts', 'passes', '--url', again.url);
  const blocks = listed.stdout
    .split('\n')
    .filter((line) => line.startsWith('  at:'))
    .map((line) => parse(line).at);
  expect(blocks.at(-1)).toEqual({ pass: 4, from: expect.closeTo(3.8, 0.3), to: expect.closeTo(5.4, 0.3) });

  const reading = await cliJson(
    'reading',
    'add',
    '--url',
    again.url,
    '--part',
    live[1].id,
    '--surface',
    'seat',
    '--ra',
    '1.1',
  );
  expect(reading).toMatchObject({ part: live[1].id, operation: 'seat', predicted: live[1].surfaces[0].ra });
  expect(await again.api('POST', '/api/readings', { part: live[1].id, ra: 1 })).toMatchObject({
    status: 400,
    body: { error: expect.stringContaining('seat, collar') },
  });
  expect(await again.get('/api/scores')).toMatchObject([{ model: 'adaptive:lathe-1/seat', n: 1 }]);

  const from = again.messages.all.length;
  await device.send(parts[5].join(''));
  const { surfaces } = await again.messages.find(({ verdict }) => verdict === 'measure', from);
  expect(surfaces.map(({ flags }) => flags.includes('uncalibrated'))).toEqual([false, true]);

  expect((await cli('parts', 'program', 'bush', '--url', again.url)).stdout).toMatch(/program bush: teaching/);
  expect((await again.api('PUT', '/api/machines/lathe-1/first-pass', { pass: 2 })).status).toBe(400);
});
