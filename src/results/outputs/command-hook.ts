import { spawn } from 'node:child_process';
import { accessSync, constants } from 'node:fs';
import { basename, delimiter, resolve } from 'node:path';
import { describeError } from '../../common/errors.js';
import type { HookConfig } from '../../config/schema.js';
import type { HookTarget } from './hook-target.js';
import { DeliveryError } from './output.js';

export function canRun(program: string, folder: string): boolean {
  const folders = /[\\/]/.test(program) ? [folder] : (process.env.PATH ?? '').split(delimiter);
  return folders.some((one) => {
    try {
      accessSync(resolve(one, program), constants.X_OK);
      return true;
    } catch {
      return false;
    }
  });
}

export function commandHook(
  [program, ...args]: string[],
  { timeoutSeconds, staleSeconds }: HookConfig,
  folder: string,
): HookTarget {
  let kill = (): void => {};
  const run = (input: string): Promise<void> =>
    new Promise((resolve, reject) => {
      // In a process group of its own, so that the time limit also ends whatever it has started.
      const group = process.platform !== 'win32';
      const child = spawn(program, args, { cwd: folder, stdio: ['pipe', 'ignore', 'ignore'], detached: group });
      let timedOut = false;
      kill = () => {
        if (child.pid && child.exitCode === null && child.signalCode === null)
          process.kill(group ? -child.pid : child.pid, 'SIGKILL');
      };
      const limit = setTimeout(() => {
        timedOut = true;
        kill();
      }, 1000 * timeoutSeconds);
      const end = (failure: string | null): void => {
        clearTimeout(limit);
        // 'lost' means no retry: the command may have done part of its work.
        if (failure) reject(new DeliveryError('lost', failure));
        else resolve();
      };
      child.on('error', (error) => end(`it cannot be started (${describeError(error)})`));
      child.on('exit', (code, signal) =>
        end(
          timedOut ? `it was ended after ${timeoutSeconds} s` : code === 0 ? null : `it ended with ${code ?? signal}`,
        ),
      );
      child.stdin?.on('error', () => {}).end(input);
    });
  return {
    label: `command ${basename(program)}`,
    async deliver(message, queuedAtMs) {
      if (Math.abs(Date.now() - queuedAtMs) > 1000 * staleSeconds)
        throw new DeliveryError('refused', `the ${message.type} is over ${staleSeconds} s old`);
      await run(`${JSON.stringify(message)}\n`);
    },
    tryOut: () =>
      canRun(program, folder)
        ? Promise.resolve({ sure: true, detail: 'the program is there; it was not run' })
        : Promise.reject(new Error('the program is missing, or cannot be run')),
    close: () => Promise.resolve(kill()),
  };
}
