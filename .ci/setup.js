// Installs the dependencies when they are missing or older than the lock file, so that a fresh clone just runs.
import { spawnSync } from 'node:child_process';
import { existsSync, statSync } from 'node:fs';

const installed = 'node_modules/.package-lock.json';
const duringInstall = process.env.npm_lifecycle_event === 'prepare';
const stale = () => statSync(installed).mtimeMs + 5000 < statSync('package-lock.json').mtimeMs;

if (!existsSync('node_modules/typescript') || (!duringInstall && (!existsSync(installed) || stale()))) {
  console.error('Installing dependencies...');
  // A global install from git hands its own settings down, and would install these globally too.
  const local = ['--global=false', '--location=project', `--prefix="${process.cwd()}"`, '--dry-run=false'];
  const command = ['npm ci --include=dev --ignore-scripts --no-audit --no-fund', ...local].join(' ');
  process.exit(spawnSync(command, { shell: true, stdio: ['ignore', 2, 2] }).status ?? 1);
}
