import { execFile, spawn, type ChildProcess, type SpawnOptions } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { createServer, type AddressInfo } from 'node:net';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { onTestFinished, vi } from 'vitest';

export const CLI = resolve('dist/src/cli/main.js');
export const table = (name: string) => resolve('config/tables', `${name}.csv`);
export const CONDITIONS = [
  '--model',
  's45c-5',
  '--speed',
  '250',
  '--feed',
  '0.18',
  '--depth',
  '0.5',
  '--nose-radius',
  '0.4',
];

export function scratch() {
  const folder = mkdtempSync(join(tmpdir(), 'lathewatch-test-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

export function scratchFile(name: string, content: string | Buffer) {
  const path = join(scratch(), name);
  writeFileSync(path, content);
  return path;
}

/** Waits for a state that announces itself by no event, such as another program's file or database. */
export const eventually = <T>(check: () => T | Promise<T>, timeout = 60_000) =>
  vi.waitFor(check, { timeout, interval: 40 });

export async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await new Promise((done) => server.close(done));
  return port;
}

export async function end(child: ChildProcess, signal: NodeJS.Signals = 'SIGKILL') {
  if (child.exitCode === null && child.signalCode === null) {
    child.kill(signal);
    await once(child, 'exit');
  }
  return child.exitCode;
}

/** Starts a process that is ended with the test. */
export function launch(program: string, args: string[], options: SpawnOptions = {}) {
  const child = spawn(program, args, { stdio: ['ignore', 'pipe', 'pipe'], ...options });
  const output = { stdout: '', stderr: '' };
  child.stdout?.on('data', (chunk) => (output.stdout += chunk));
  child.stderr?.on('data', (chunk) => (output.stderr += chunk));
  onTestFinished(async () => void (await end(child)));
  return { child, output };
}

export function run(program: string, args: string[], options: { cwd?: string; env?: NodeJS.ProcessEnv } = {}) {
  return new Promise<{ code: number; stdout: string; stderr: string }>((done) =>
    execFile(program, args, { maxBuffer: 2 ** 28, ...options }, (error, stdout, stderr) =>
      done({ code: error ? Number(error.code ?? -1) : 0, stdout, stderr }),
    ),
  );
}

export const cli = (...args: string[]) => run(process.execPath, [CLI, ...args]);

/** The lines of JSON that a command prints; it must succeed. */
export async function cliJsonLines(...args: string[]) {
  const { code, stdout, stderr } = await cli(...args, '--json');
  if (code !== 0) throw new Error(`exit ${code}: ${stderr}`);
  return stdout
    .split('\n')
    .filter(Boolean)
    .map((line) => JSON.parse(line));
}

export const cliJson = async (...args: string[]) => (await cliJsonLines(...args))[0];

/** Things that arrive over time, and a way to wait for one. */
export class Inbox<T> {
  readonly all: T[] = [];
  private readonly waiting = new Set<() => void>();

  push(item: T) {
    this.all.push(item);
    for (const check of this.waiting) check();
  }

  /** The first match from position `from` on, whether it has come already or not. */
  find(matches: (item: T) => unknown, from = 0) {
    return new Promise<T>((done, fail) => {
      const late = new Error();
      const explain = () => `nothing matched ${matches}; the last were ${JSON.stringify(this.all.slice(-3))}`;
      const timer = setTimeout(() => fail(Object.assign(late, { message: explain() })), 60_000).unref();
      const check = () => {
        for (; from < this.all.length; from++) {
          if (!matches(this.all[from])) continue;
          this.waiting.delete(check);
          clearTimeout(timer);
          return done(this.all[from]);
        }
      };
      this.waiting.add(check);
      check();
    });
  }

  next(matches: (item: T) => unknown) {
    return this.find(matches, this.all.length);
  }
}
