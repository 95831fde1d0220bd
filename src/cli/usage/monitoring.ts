import { setFlagsFromString } from 'node:v8';
import type { Command } from 'commander';
import { AXES } from '../../common/forces.js';
import {
  addFactors,
  anyNumber,
  CONDITION_OPTIONS,
  nonZeroNumber,
  pairsOf,
  positiveAmount,
  positiveNumber,
  sampleRate,
  TOOL_OPTIONS,
  wholeNumber,
} from '../options.js';
import { config, json, lazily, model, port } from './shared.js';

/** Left alone, V8 grows its young generation to 32 MB while modules load, and never needs it again. */
const keepHeapSmall = (): void => setFlagsFromString('--semi-space-growth-factor=1');

export function addMonitoringCommands(program: Command): void {
  program.commandsGroup('Monitoring:');
  program
    .command('demo')
    .description('run the daemon with three simulated lathes')
    .option('--port <number>', "the dashboard's port", port, 8740)
    .option('--speed <factor>', 'run the lathes this much faster than real time', wholeNumber(1, 20), 1)
    .action(lazily(() => import('../demo.js'), 'demo'));
  program
    .command('run')
    .description('run the daemon')
    .addOption(config().makeOptionMandatory())
    .hook('preAction', keepHeapSmall)
    .action(lazily(() => import('../run.js'), 'run'));

  const scale = (text: string): number | object =>
    text.includes('=')
      ? Object.fromEntries(Object.entries(pairsOf(AXES)(text)).map(([axis, value]) => [axis, nonZeroNumber(value)]))
      : nonZeroNumber(text);
  addFactors(
    program.command('replay <file>').description('play a recording through the pipeline').addOption(model()),
    CONDITION_OPTIONS,
    TOOL_OPTIONS,
  )
    .option(
      '--axes <pairs>',
      'columns by name or by number from 0: fx=COL,fy=COL,fz=COL[,time=COL]',
      pairsOf([...AXES, 'time', 'temperature']),
    )
    .option('--rate <hz>', 'samples a second, where the file does not tell', sampleRate)
    .option('--scale <factor>', 'newtons per unit of the file: one number, or fx=N,fy=N,fz=N', scale)
    .option('--sheet <name>', 'the sheet of a workbook')
    .option('--limit <um>', 'the limit of Ra', positiveAmount('roughness'))
    .option('--force-limit <newtons>', 'the resultant force that is an overload', positiveAmount('force'))
    .option('--threshold <newtons>', 'the resultant force that is a cut (default: from the noise)', positiveNumber)
    .option('--config <file>', "take a machine's settings from this configuration, in place of the flags above")
    .option('--machine <id>', 'needed when the configuration has several')
    .option('--cnc-log <file>', "the control's reports, as the SHDR lines of its adapter")
    .option(
      '--cnc-offset <seconds>',
      "the recording's time at the log's first timestamp (default: its first sample)",
      anyNumber,
    )
    .option('--estimates', 'print the estimate of each window too')
    .option('--report <file>', 'write an HTML page')
    .addOption(json())
    .action(lazily(() => import('../replay/replay.js'), 'replay'));

  const reading = program
    .command('reading')
    .description('add, correct, delete or list measured values, in a running daemon');
  const readings = (): Promise<typeof import('../reading.js')> => import('../reading.js');
  const subcommand = (usage: string, description: string): Command =>
    reading
      .command(usage)
      .description(description)
      .addOption(config())
      .option('--url <url>', "the daemon's address; the token is read from LATHEWATCH_TOKEN")
      .addOption(json());
  const measured = (command: Command): Command =>
    command.option('--rz <um>', 'the measured Rz', positiveNumber).option('--note <text>', 'a remark to keep with it');
  measured(subcommand('add', "add a reading, by default to the machine's last cut"))
    .requiredOption('--ra <um>', 'the measured Ra', positiveNumber)
    .option('--machine <id>', 'needed when the daemon has several')
    .option('--cut <id>', 'an earlier cut')
    .action(lazily(readings, 'addReading'));
  measured(subcommand('correct <id>', 'correct a reading'))
    .option('--ra <um>', 'the measured Ra', positiveNumber)
    .action(lazily(readings, 'correctReading'));
  subcommand('delete <id>', 'delete a reading').action(lazily(readings, 'deleteReading'));
  subcommand('list', 'list the latest readings')
    .option('--machine <id>', 'of this machine only')
    .action(lazily(readings, 'listReadings'));
}
