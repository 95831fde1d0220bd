import { Option, type Command } from 'commander';
import { VERDICTS } from '../../vocabulary/parts.js';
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
    .option('--measured', 'only rows that have a reading')
    .option('--parts', 'write parts in place of cuts: a row for each surface')
    .addOption(
      new Option('--verdict <verdict>', 'parts with this verdict only').choices(VERDICTS).implies({ parts: true }),
    )
    .addOption(new Option('--program <name>', 'parts of this program only').implies({ parts: true }))
    .option('--out <file>', 'default: standard output')
    .action(lazily(() => import('../export.js'), 'exportCsv'));
}
