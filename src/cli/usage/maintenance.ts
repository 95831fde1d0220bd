import { Option, type Command } from 'commander';
import { VERDICTS } from '../../vocabulary/parts.js';
import { wholeNumber } from '../options.js';
import { fromOption, toOption } from '../time-option.js';
import { config, json, lazily } from './shared.js';

const dataDir = (): Option => new Option('--data-dir <folder>', 'in place of --config').conflicts('config');

export function addMaintenanceCommands(program: Command): void {
  program
    .command('check')
    .description('validate a configuration, and say what would run')
    .addOption(config().makeOptionMandatory())
    .option('--connect', 'also try each source, CNC and output')
    .addOption(json())
    .action(lazily(() => import('../check.js'), 'check'));
  program
    .command('export')
    .description('write the stored cuts and readings as CSV that "fit" reads')
    .addOption(config())
    .addOption(dataDir())
    .option('--machine <id>', 'of this machine only')
    .option('--operation <id>', 'of this operation only')
    .option('--measured', 'only rows that have a reading')
    .option('--parts', 'write parts in place of cuts: a row for each surface')
    .addOption(
      new Option('--verdict <verdict>', 'parts with this verdict only').choices(VERDICTS).implies({ parts: true }),
    )
    .addOption(new Option('--program <name>', 'parts of this program only').implies({ parts: true }))
    .addOption(new Option('--part <number>', 'this part only').argParser(wholeNumber(1, 1e12)).implies({ parts: true }))
    .addOption(new Option('--lot <name>', 'parts of this lot only').implies({ parts: true }))
    .addOption(fromOption())
    .addOption(toOption())
    .option('--out <file>', 'default: standard output')
    .action(lazily(() => import('../export.js'), 'exportCsv'));
  program
    .command('report')
    .description('write an HTML page on the parts of a lot, a program or a span of time')
    .addOption(config())
    .addOption(dataDir())
    .option('--lot <name>', 'parts of this lot')
    .option('--program <name>', 'parts of this program')
    .option('--machine <id>', 'of this machine only')
    .addOption(fromOption())
    .addOption(toOption())
    .option('--out <file>', 'default: standard output')
    .action(lazily(() => import('../report.js'), 'report'));
  program
    .command('backup <file>')
    .description('copy the database to one file, also while the daemon runs')
    .addOption(config())
    .addOption(dataDir())
    .action(lazily(() => import('../backup.js'), 'backup'));
  program
    .command('restore <file>')
    .description("put a backup in the database's place, also while the daemon runs")
    .addOption(config())
    .addOption(dataDir())
    .action(lazily(() => import('../backup.js'), 'restore'));
  program
    .command('undelivered [output]')
    .description('show what outputs have refused and what waits for removed ones; send it again, or discard it')
    .addOption(config())
    .option('--url <address>', 'of the daemon, in place of --config')
    .option('--resend', 'queue it again')
    .addOption(new Option('--to <output>', 'for a removed output: queue it for this one').implies({ resend: true }))
    .addOption(new Option('--discard', 'give it up for good').conflicts(['resend', 'to']))
    .addOption(json())
    .action(lazily(() => import('../undelivered.js'), 'undelivered'));
}
