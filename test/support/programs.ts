import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { delimiter, join, resolve } from 'node:path';

/** Where packages are unpacked. */
export const UNPACKED = resolve('.cache/programs');

/** The outside programs that tests run, their Debian packages, and the suites that need them. */
export const PROGRAMS = {
  influxd: { packages: ['influxdb'], suites: 'InfluxDB, Grafana queries, crashes' },
  'victoria-metrics': { packages: ['victoria-metrics'], suites: 'VictoriaMetrics' },
  socat: { packages: ['socat'], suites: 'serial ports' },
  mbpoll: { packages: ['mbpoll'], suites: 'the Modbus simulators' },
  mosquitto: { packages: ['mosquitto'], suites: 'MQTT' },
  nginx: { packages: ['nginx'], suites: 'the dashboard behind a proxy' },
  tinyproxy: { packages: ['tinyproxy-bin'], suites: 'outputs through a proxy' },
  chromium: { packages: ['chromium'], suites: 'the dashboard' },
  openssl: { packages: ['openssl'], suites: 'TLS' },
  setpriv: { packages: ['util-linux'], suites: 'folders that cannot be written' },
  pymodbus: {
    packages: ['python3-pymodbus', 'python3-serial-asyncio'],
    suites: 'Modbus against another implementation',
  },
};
export type Program = keyof typeof PROGRAMS;

/** What `npm test` fetches. A test that needs any other program belongs in test/system. */
const OF_MAIN: Program[] = ['influxd', 'socat', 'mbpoll', 'mosquitto', 'pymodbus'];

export const programsOf = (suite: string | undefined): Program[] =>
  suite === 'main' ? OF_MAIN : (Object.keys(PROGRAMS) as Program[]);

const ALIASES: Partial<Record<Program, string[]>> = {
  chromium: ['chromium', 'chromium-browser', 'google-chrome'],
  pymodbus: ['python3'],
};
const folders = () => [
  ...(process.env.PATH ?? '').split(delimiter),
  '/usr/bin',
  '/usr/sbin',
  join(UNPACKED, 'usr/bin'),
  join(UNPACKED, 'usr/sbin'),
];

export const programEnvironment = () => ({
  ...process.env,
  LD_LIBRARY_PATH: ['usr/lib', 'lib']
    .flatMap((lib) => ['x86_64', 'aarch64'].map((arch) => join(UNPACKED, lib, `${arch}-linux-gnu`)))
    .join(':'),
  PYTHONPATH: join(UNPACKED, 'usr/lib/python3/dist-packages'),
});

const found = new Map<Program, string>();

export function findProgram(program: Program): string | undefined {
  if (!programsOf(process.env.TEST_SUITE).includes(program)) throw new Error(`this suite does not fetch ${program}`);
  const works = (path: string) =>
    existsSync(path) &&
    (program !== 'pymodbus' ||
      spawnSync(
        path,
        [
          '-c',
          'from pymodbus.server import ServerAsyncStop, StartTcpServer; from pymodbus.datastore import ModbusSlaveContext',
        ],
        { env: programEnvironment() },
      ).status === 0);
  const path =
    found.get(program) ??
    (ALIASES[program] ?? [program]).flatMap((name) => folders().map((folder) => join(folder, name))).find(works);
  if (path) found.set(program, path);
  return path;
}

export const has = (...programs: Program[]) => programs.every(findProgram);
