import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { findProgram, PROGRAMS, UNPACKED, type Program } from './programs.js';

const missing = () => (Object.keys(PROGRAMS) as Program[]).filter((program) => !findProgram(program));
const packagesOf = (programs: Program[]) => programs.flatMap((program) => PROGRAMS[program].packages);

/**
 * Fetches the packages, and those they need, into .cache. Nothing is installed, so it takes no root and starts no
 * service. Chromium does not run from an unpacked package, so that one is installed, where we may.
 */
function fetchPackages(programs: Program[]) {
  const state = join(UNPACKED, 'apt');
  for (const folder of ['lists/partial', 'archives/partial']) mkdirSync(join(state, folder), { recursive: true });
  const own = [
    '-o',
    `Dir::State::Lists=${state}/lists`,
    '-o',
    `Dir::Cache=${state}`,
    '-o',
    'Debug::NoLocking=1',
    '-o',
    'APT::Sandbox::User=root',
  ];
  const apt = (...args: string[]) =>
    spawnSync('apt-get', ['-qq', '-y', '--no-install-recommends', ...args], {
      stdio: ['ignore', 'ignore', 2],
      env: { ...process.env, DEBIAN_FRONTEND: 'noninteractive' },
    });
  apt(...own, 'update');
  for (const program of programs.filter((one) => one !== 'chromium'))
    apt(...own, '--download-only', 'install', ...packagesOf([program]));
  for (const name of readdirSync(join(state, 'archives')).filter((file) => file.endsWith('.deb'))) {
    spawnSync('dpkg', ['-x', join(state, 'archives', name), UNPACKED]);
  }
  if (programs.includes('chromium') && process.getuid?.() === 0) apt(...own, 'install', 'chromium');
  rmSync(state, { recursive: true, force: true });
}

export default function setup() {
  if (missing().length && existsSync('/usr/bin/apt-get')) {
    console.error(`Fetching programs for the tests: ${missing().join(', ')}...`);
    fetchPackages(missing());
  }
  const absent = missing();
  if (!absent.length) return;
  const message = [
    ...absent.map((program) => `${program} is missing, so these suites are skipped: ${PROGRAMS[program].suites}.`),
    `To run them: sudo apt-get install ${packagesOf(absent).join(' ')}`,
  ].join('\n');
  if (process.env.CI === 'true') throw new Error(`${message}\nWith CI=true that is a failure.`);
  console.error(message);
}
