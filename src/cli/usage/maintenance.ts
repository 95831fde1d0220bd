import { Option, type Command } from 'commander';
import { config, json, lazily } from './shared.js';

export function addMaintenanceCommands(program: Command): void {
  program
    .command('check')
    .description('validate a configuration, and say what would run')
    .addOption(config().makeOptionMandatory())
    .addOption(json())
    .action(lazily(() => import('../check.js'), 'check'));
  program
    .command('export')
    .description('write the stored cuts and readings as CSV that "fit" reads')
    .addOption(config())
    .addOption(new Option('--data-dir <folder>', 'in place of --config').conflicts('config'))
    .option('--machine <id>', 'of this machine only')
    .option('--operation <id>', 'of this operation only')
    .option('--measured', 'only cuts that have a reading')
    .option('--out <file>', 'default: standard output')
    .action(lazily(() => import('../export.js'), 'exportCuts'));
}
