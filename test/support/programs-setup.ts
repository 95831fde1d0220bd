import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { TestProject } from 'vitest/node';
import { findProgram, PROGRAMS, programsOf, UNPACKED, type Program } from './programs.js';

const packagesOf = (programs: Program[]) => programs.flatMap((program) => PROGRAMS[program].packages);

/** Keeps all that apt writes in `state`, and leaves out the system's hooks, which write elsewhere. */
const aptSettings = (state: string) => `
Dir::State::Lists "${state}/lists";
Dir::State::extended_states "${state}/extended_states";
Dir::Cache "${state}";
Dir::Log "${state}";
Debug::NoLocking "true";
APT::Sandbox::User "root";
Acquire::Languages "none";
#clear APT::Update;
#clear DPkg;
`;

/**
 * Unpacks the packages, and those they need, into .cache. Nothing is installed, so it takes no root and starts no
 * service.
 */
function fetchPackages(programs: Program[]) {
  const state = join(UNPACKED, 'apt');
  for (const folder of ['lists/partial', 'archives/partial']) mkdirSync(join(state, folder), { recursive: true });
  writeFileSync(join(state, 'apt.conf'), aptSettings(state));
  const apt = (...args: string[]) =>
    spawnSync('apt-get', ['-qq', '-y', '--no-install-recommends', '-c', join(state, 'apt.conf'), ...args], {
      stdio: ['ignore', 'ignore', 2],
    }).status === 0;
  const download = (some: Program[]) => apt('--download-only', 'install', ...packagesOf(some));
  apt('update');
  // One package that this system lacks fails them all.
  if (!download(programs)) for (const program of programs) download([program]);
  for (const name of readdirSync(join(state, 'archives')).filter((file) => file.endsWith('.deb'))) {
    spawnSync('dpkg', ['-x', join(state, 'archives', name), UNPACKED]);
  }
  rmSync(state, { recursive: true, force: true });
}

export default function setup({ name }: TestProject) {
  const missing = () => programsOf(name).filter((program) => !findProgram(program));
  // Chromium does not run from an unpacked package.
  const wanted = missing().filter((program) => program !== 'chromium');
  if (wanted.length && existsSync('/usr/bin/apt-get')) {
    console.error(`Fetching programs for the tests: ${wanted.join(', ')}...`);
    fetchPackages(wanted);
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
