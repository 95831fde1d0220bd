import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { polledDevice } from '../../simulators/boards.js';
import type { Sample } from '../../simulators/lathe.js';
import { textDevice } from '../../simulators/stream-devices.js';
import { LiveSignal } from '../../simulators/transport.js';
import { seededRandom } from '../../src/common/random.js';
import { CLI, cli, cliJson, eventually, launch, run, scratch } from '../support/basics.js';
import { connect, isType } from '../support/daemon.js';
import { has } from '../support/programs.js';
import { overSerial, overTcp } from '../support/services.js';

test.skipIf(!has('socat'))("the README's steps, as written, lead from a port to an Ra", async () => {
  const random = seededRandom(1);
  // The main force comes first and reads negative, behind a counter, and the probe starts in the middle of a cut.
  let [cutting, count] = [true, 0];
  const noisy = (force: number) => (cutting ? force * (1 + 0.02 * random.normal()) : 0) + 900 + 0.4 * random.normal();
  let produced: number | null = null;
  const next = (): Sample => {
    // In production, each part is five seconds of loading and a pass of two.
    if (produced !== null) cutting = produced++ % 1400 >= 1000;
    return [noisy(-400), noisy(120), noisy(200), 0];
  };
  const live = new LiveSignal({ sampleRate: 200, next }).start();
  onTestFinished(() => live.stop());
  const device = textDevice(
    live,
    (sample) =>
      `${count++} ${sample
        .slice(0, 3)
        .map((force) => `${force.toFixed(1)} N`)
        .join(' ')}\r\n`,
  );
  const [folder, { address }] = [scratch(), await overSerial(device)];

  const [, block] = /In short:[^`]*```sh\n([^`]*)```/.exec(readFileSync('README.md', 'utf8'))!;
  const [build, ...steps] = block
    .trim()
    .split('\n')
    .map((line) => line.replace(/ +#.*/, ''));
  expect(build).toBe('npm run build');
  const commands = steps.map((step) => [
    CLI,
    ...step
      .replace(/^npx lathewatch /, '')
      .replace('/dev/ttyUSB0', address.path)
      .split(' '),
  ]);
  for (const command of commands.slice(0, -1)) {
    const { child, output } = launch(process.execPath, command, { cwd: folder });
    child.stderr!.on('data', () => (cutting &&= output.stderr.split('index 1').length < 8));
    await eventually(() => expect(child.exitCode).not.toBeNull());
    expect(child.exitCode, output.stderr).toBe(0);
  }

  // Any free port, so that the test can run beside a daemon.
  const file = join(folder, 'lathewatch.yaml');
  writeFileSync(file, readFileSync(file, 'utf8').replace('port: 8740', 'port: 0'));
  const { output } = launch(process.execPath, commands.at(-1)!, { cwd: folder });
  const url = await eventually(() => /listening on ([^"\s]+)/.exec(output.stderr)![1]);
  const { messages } = await connect(url);
  await messages.find(({ state }) => state === 'air');
  // An Ra comes once five parts have taught the cycle. The daemon counts time in samples, so they can come quickly.
  produced = 0;
  await live.stop();
  live.start(50);
  await messages.find(({ type, verdict }) => type === 'part' && verdict !== 'teaching');
  // What the "Job" tab sends.
  const surface = { at: { pass: 1 }, speed: 250, feed: 0.18, depth: 0.5, noseRadius: 0.4, limits: { ra: 3.2 } };
  await fetch(`${url}/api/machines/lathe-1/surfaces/finish`, { method: 'PUT', body: JSON.stringify(surface) });
  const estimate = await messages.find((message) => isType('estimate')(message) && message.ra);
  expect(estimate).toMatchObject({
    fx: expect.closeTo(120, -1.3),
    fz: expect.closeTo(400, -1.5),
    ratio: expect.closeTo(0.5, 1),
  });
});

test('the block that probe prints can be pasted over the one that init wrote, with its poll command', async () => {
  const { address } = await overTcp(polledDevice('R\r\n', () => 'Fx 1 kg Fy 2 kg Fz 3 kg\r\n', { delayMs: 10 }));
  const folder = scratch();
  const file = join(folder, 'lathewatch.yaml');
  await run(process.execPath, [CLI, 'init'], { cwd: folder });
  const { stdout } = await cli('probe', `tcp://127.0.0.1:${address.port}`, '--poll', 'R\\r\\n', '--seconds', '1');
  const pasted = stdout.slice(stdout.indexOf('# Paste'));
  writeFileSync(file, readFileSync(file, 'utf8').replace(/^ {4}source:\n( {6}.*\n)+/m, pasted));
  const { config, sampleRate } = await cliJson('probe', '--config', file, '--seconds', '1');
  expect(config.source).toMatchObject({ type: 'tcp', poll: 'R\r\n', channels: { fz: { label: 'Fz' } } });
  expect(sampleRate).toBeLessThan(70);
});

test('probe quotes text that it cannot use', async () => {
  const live = new LiveSignal({ sampleRate: 100, next: () => [0, 0, 0, 0] }).start();
  onTestFinished(() => live.stop());
  const { address } = await overTcp(textDevice(live, () => 'Weight: 12.5 kg\r\n'));
  const { code, stderr } = await cli('probe', `tcp://127.0.0.1:${address.port}`);
  expect([code, stderr]).toEqual([2, expect.stringMatching(/three forces are needed; it prints "Weight: 12.5 kg"/)]);
});
