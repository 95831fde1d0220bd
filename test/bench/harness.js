import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { WebSocket } from 'ws';
import { PartLathe } from '../../dist/simulators/part-lathe.js';
import { textLine } from '../../dist/simulators/stream-devices.js';

let CLI = resolve('dist/src/cli/main.js');
/** Makes what follows measure the build in another checkout. */
export const useBuild = (folder) => (CLI = resolve(folder, 'dist/src/cli/main.js'));
export const RATE = 10_000;
export const OPERATION = {
  id: 'finish',
  model: 's45c-5',
  speed: 250,
  feed: 0.18,
  depth: 0.5,
  noseRadius: 0.4,
  limits: { ra: 3.2, force: 1500 },
};
export const machine = (id, port, extra = {}) => ({
  id,
  source: { type: 'tcp', host: '127.0.0.1', port, sampleRate: RATE, silenceSeconds: 600 },
  operations: [OPERATION],
  ...extra,
});

/** One part of four passes, in whole windows. Its loading is split over both ends, so that copies of it can follow each other. */
export function partLines() {
  const lathe = new PartLathe({ sampleRate: RATE, loadSeconds: [4, 4] });
  const lines = [];
  while (lathe.seconds < (lathe.truth[0]?.end ?? Infinity) || lines.length % (RATE / 10))
    lines.push(textLine(lathe.next()));
  return [...lines.slice(2 * RATE), ...lines.slice(0, 2 * RATE)];
}
export const PASSES = 4;
/** Where the first named surface lies in `partLines`, in seconds. */
export const SEAT = { from: 10.2, to: 12.5 };
const surface = (id, feed, from, to) => ({
  ...OPERATION,
  id,
  feed,
  at: { pass: 4, from, to },
  limits: { ra: 6.3, force: 5000 },
});
/** For a machine that makes that part. Two parts teach it. */
export const WITH_PARTS = {
  parts: { teach: 2 },
  operations: [surface('seat', 0.15, 0.6, 3.2), surface('collar', 0.18, 4.1, 5.3)],
};

export const quantile = (values, share) =>
  values.toSorted((a, b) => a - b)[Math.min(values.length - 1, Math.floor(share * values.length))];
export const median = (values) => quantile(values, 0.5);

let cleanups = [];
export const later = (cleanup) => cleanups.push(cleanup);
export async function cleanUp() {
  const due = cleanups.reverse();
  cleanups = [];
  for (const cleanup of due) await cleanup();
}

export function scratch() {
  const folder = mkdtempSync(join(tmpdir(), 'lathewatch-bench-'));
  later(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

export function launch(program, args, options = {}) {
  const child = spawn(program, args, { stdio: ['ignore', 'ignore', 'inherit'], ...options });
  later(() => child.exitCode === null && child.signalCode === null && child.kill('SIGKILL') && once(child, 'exit'));
  return child;
}

/** Of all threads, so the store's worker and the garbage collector count too. */
export const cpuSeconds = (pid) =>
  readdirSync(`/proc/${pid}/task`).reduce(
    (sum, task) => sum + parseInt(readFileSync(`/proc/${pid}/task/${task}/schedstat`, 'utf8')) / 1e9,
    0,
  );
export const peakMegabytes = (pid) =>
  (Number(/VmHWM:\s+(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1]) * 1024) / 1e6;

export async function listen(onConnection) {
  const server = createServer({ noDelay: true }, (socket) => {
    later(() => socket.destroy());
    onConnection?.(socket.on('error', () => {}));
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  later(() => server.close());
  return { server, port: server.address().port, first: once(server, 'connection').then(([socket]) => socket) };
}

export async function freePort() {
  const { server, port } = await listen();
  await new Promise((done) => server.close(done));
  return port;
}

export async function startInflux() {
  const [folder, port] = [scratch(), await freePort()];
  const settings = `reporting-enabled = false\nreporting-disabled = true\nbind-address = "127.0.0.1:${await freePort()}"\n[meta]\ndir = "${folder}/meta"\n[data]\ndir = "${folder}/data"\nwal-dir = "${folder}/wal"\n[http]\nbind-address = "127.0.0.1:${port}"\n`;
  writeFileSync(join(folder, 'conf'), settings);
  launch('influxd', ['run', '-config', join(folder, 'conf')], {
    stdio: 'ignore',
    env: { PATH: `${process.env.PATH}:${resolve('.cache/programs/usr/bin')}` },
  });
  const url = `http://127.0.0.1:${port}`;
  while (!(await fetch(`${url}/ping`).catch(() => null))) await sleep(50);
  return { url };
}

export async function startDaemon(config, folder = scratch()) {
  writeFileSync(join(folder, 'config.yaml'), JSON.stringify({ version: 1, server: { port: 0 }, ...config }));
  const child = launch(
    process.execPath,
    [...(process.env.BENCH_NODE_FLAGS?.split(' ') ?? []), CLI, 'run', '--config', join(folder, 'config.yaml')],
    { stdio: ['ignore', 'ignore', 'pipe'] },
  );
  later(() => child.exitCode === null && child.kill() && once(child, 'exit'));
  const url = await new Promise((done, fail) => {
    let log = '';
    child.on('exit', () => fail(new Error(log)));
    child.stderr.on('data', (chunk) => {
      log = (log + chunk).slice(-10_000);
      if (log.includes('listening on')) done(/listening on ([^"]+)/.exec(log)[1]);
    });
  });
  return { url, pid: child.pid, get: async (path) => (await fetch(url + path)).json() };
}

export async function connect(url, onMessage) {
  const socket = new WebSocket(`${url.replace('http', 'ws')}/ws`).on('error', () => {});
  if (onMessage) socket.on('message', (data) => onMessage(JSON.parse(data)));
  await once(socket, 'open');
  later(() => socket.terminate());
  return socket;
}

/** Runs a command to its end. It reports its own use of CPU and memory as it exits. */
export const measureCommand = (...args) => measureScript(CLI, ...args);

export async function measureScript(...args) {
  const report =
    'data:text/javascript,process.on("exit",()=>console.error("USAGE"+JSON.stringify(process.resourceUsage())))';
  const child = launch(process.execPath, ['--import', report, ...args], { stdio: ['ignore', 'pipe', 'pipe'] });
  let [stdout, stderr] = ['', ''];
  child.stdout.on('data', (chunk) => (stdout += chunk));
  child.stderr.on('data', (chunk) => (stderr += chunk));
  if ((await once(child, 'close'))[0] !== 0) throw new Error(stderr);
  const usage = JSON.parse(stderr.split('USAGE')[1]);
  return { stdout, cpu: (usage.userCPUTime + usage.systemCPUTime) / 1e6, megabytes: (usage.maxRSS * 1024) / 1e6 };
}
