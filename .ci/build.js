// Compiles and bundles everything into dist/, unless dist/ is newer than every source.
import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { bundleCommand, bundleDashboard } from './bundle.js';

const stamp = 'dist/.built';
const within = (folder) => [folder, ...readdirSync(folder, { recursive: true }).map((name) => join(folder, name))];
const inputs = [...within('src'), ...within('simulators'), 'tsconfig.json', 'package.json', ...within('.ci')];

if (!existsSync(stamp) || inputs.some((path) => statSync(path).mtimeMs > statSync(stamp).mtimeMs)) {
  console.error('Building...');
  rmSync('dist', { recursive: true, force: true });
  // Types are checked by `npm run typecheck`; leaving that out here halves the wait for `npm start`.
  const tsc = spawnSync(process.execPath, ['node_modules/typescript/bin/tsc', '--noCheck'], {
    stdio: ['ignore', 2, 2],
  });
  if (tsc.status !== 0) process.exit(1);
  await Promise.all([bundleDashboard(), bundleCommand()]);
  writeFileSync(stamp, '');
}
