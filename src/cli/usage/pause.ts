import { Option, type Command } from 'commander';
import { positiveNumber } from '../options.js';
import { untilOption } from '../time-option.js';
import { lazily } from './shared.js';

/** `daemonCommand` adds a command that talks to a running daemon. */
export function addPauseCommands(
  program: Command,
  daemonCommand: (group: Command, usage: string, description: string) => Command,
): void {
  const code = (): Promise<typeof import('../pause.js')> => import('../pause.js');
  const command = (usage: string, description: string): Command =>
    daemonCommand(program, usage, description).option('--machine <id>', 'needed when the daemon has several');
  command('pause', 'stop watching a lathe for maintenance, in a running daemon')
    .addOption(new Option('--minutes <number>', 'for so long').argParser(positiveNumber).conflicts('until'))
    .addOption(untilOption())
    .option('--note <text>', 'what is being done')
    .action(lazily(code, 'pause'));
  command('resume', 'end a pause now').action(lazily(code, 'resume'));
  daemonCommand(program, 'changes', 'list the latest changes that people have made, in a running daemon')
    .option('--machine <id>', 'of this machine only')
    .action(lazily(code, 'listChanges'));
}
