import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { end, eventually, launch, run, scratch, scratchFile } from '../support/basics.js';
import { connect, machine, scriptedLathe, takeCut, writeConfig } from '../support/daemon.js';

// As in a user's shell: none of the settings that npm hands to the scripts it runs.
const env = Object.fromEntries(
  Object.entries(process.env).filter(
    ([name]) => !/^npm_(package|lifecycle|command|config_(local_)?prefix)|^NODE_ENV$/.test(name),
  ),
);

async function npm(cwd: string, ...args: string[]) {
  const { code, stderr } = await run('npm', [...args, '--no-audit', '--no-fund', '--prefer-offline'], { cwd, env });
  expect(code, stderr).toBe(0);
}

async function expectToWork(command: string) {
  const cwd = scratch();
  const demo = launch(command, ['demo', '--port', '0', '--speed', '4'], { cwd });
  await eventually(() => expect(demo.output.stdout).toMatch(/lathe-\d {2}Fx/));
  const url = /Dashboard: (\S+)/.exec(demo.output.stdout)![1];
  for (const path of ['/', '/app.js', '/app.css']) expect((await fetch(url + path)).status).toBe(200);
  expect(await end(demo.child, 'SIGTERM')).toBe(0);

  const lathe = await scriptedLathe();
  const { output } = launch(command, ['run', '--config', writeConfig(cwd, { machines: [machine(lathe.source)] })], {
    cwd: '/',
  });
  await eventually(() => expect(output.stderr).toContain('listening on'));
  expect(
    (await takeCut(lathe, await connect(/listening on ([^"]+)/.exec(output.stderr)![1], '?since=0'))).ra.value,
  ).toBeGreaterThan(2);
  expect((await run(command, ['init'], { cwd })).stderr).toMatch(/exists already/);
}

test('the packed tarball installs globally and runs from any folder', async () => {
  const folder = scratch();
  await npm('.', 'pack', '--pack-destination', folder);
  await npm(folder, 'install', '--global', '--prefix', folder, join(folder, readdirSync(folder)[0]));
  await expectToWork(join(folder, 'bin/lathewatch'));
}, 300_000);

test.skipIf(!existsSync('.git'))(
  'a git URL installs into a project, with the library and its types',
  async () => {
    const cwd = scratch();
    writeFileSync(join(cwd, 'package.json'), '{ "type": "module" }');
    await npm(cwd, 'install', `git+${pathToFileURL(resolve('.'))}`);
    await expectToWork(join(cwd, 'node_modules/.bin/lathewatch'));
    const [, example] = /```ts\n([^]*?)```/.exec(readFileSync('docs/reference/library.md', 'utf8'))!;
    writeFileSync(join(cwd, 'example.ts'), example);
    const types = ['--types', 'node', '--typeRoots', resolve('node_modules/@types')];
    expect(
      await run(
        resolve('node_modules/.bin/tsc'),
        ['--strict', '--module', 'nodenext', '--skipLibCheck', ...types, 'example.ts'],
        { cwd },
      ),
    ).toMatchObject({ code: 0 });
    expect((await run(process.execPath, ['example.js'], { cwd })).stdout).toMatch(/value: 2\.405[^]*cut 0\.5 2\.405/);
  },
  300_000,
);

test('systemd accepts the unit, and would not if a key were misspelt', async () => {
  const verify = (path: string) => run('systemd-analyze', ['verify', '--recursive-errors=no', path]);
  expect(await verify('config/lathewatch.service')).toEqual({ code: 0, stdout: '', stderr: '' });
  const misspelt = readFileSync('config/lathewatch.service', 'utf8').replace('ProtectHome', 'ProtectHouse');
  expect((await verify(scratchFile('misspelt.service', misspelt))).code).not.toBe(0);
});
