import type { Reloaded } from '../vocabulary/jobs.js';
import { askDaemon, type DaemonOptions } from './ask-daemon.js';
import { print, printJson } from './output.js';

export async function reload(options: DaemonOptions & { now?: boolean; json?: boolean }): Promise<void> {
  const outcome = await askDaemon<Reloaded>(options, 'POST', '/reload', { now: !!options.now });
  if (options.json) return printJson(outcome);
  const { changed, waiting } = outcome;
  print(
    `The configuration was reloaded${changed.length ? '' : '; no machine has changed'}.`,
    ...changed.map(
      (id) => `${id}: ${waiting.includes(id) ? 'changes once its running part or cut has ended' : 'changed'}`,
    ),
  );
}
