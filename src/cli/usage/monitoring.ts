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
    .description('run the daemon with four simulated lathes')
    .option('--port <number>', "the dashboard's port", port, 8740)
    .option('--speed <factor>', 'run the lathes this much faster than real time', wholeNumber(1, 20), 1)
    .action(lazily(() => import('../demo/demo.js'), 'demo'));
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
      'columns by name or by number from 0: fx=COL,fy=COL,fz=COL[,time=COL][,temperature=COL]',
      pairsOf([...AXES, 'time', 'temperature']),
    )
    .option('--rate <hz>', 'samples a second, where the file does not tell', sampleRate)
    .option('--scale <factor>', 'newtons per unit of the file: one number, or fx=N,fy=N,fz=N', scale)
    .option('--sheet <name>', 'the sheet of a workbook')
    .option('--limit <um>', 'the limit of Ra', positiveAmount('roughness'))
    .option('--force-limit <newtons>', 'the resultant force that is an overload', positiveAmount('force'))
    .option(
      '--threshold <newtons>',
      'the resultant force that is a cut (default: from the noise)',
      positiveAmount('force'),
    )
    .option('--config <file>', "take a machine's settings from this configuration, in place of the flags above")
    .option('--machine <id>', 'needed when the configuration has several')
    .option('--cnc-log <file>', "the CNC's reports, as the SHDR lines of its adapter")
    .option(
      '--cnc-offset <seconds>',
      "the recording's time at the log's first timestamp (default: its first sample)",
      anyNumber,
    )
    .option('--parts', 'watch whole parts and list their passes, without a configuration')
    .option(
      '--first-pass <number>',
      'which of the listed passes is the first, where that is in doubt',
      wholeNumber(1, 500),
    )
    .option('--estimates', 'print the estimate of each window too')
    .option('--report <file>', 'write an HTML page')
    .addOption(json())
    .action(lazily(() => import('../replay/replay.js'), 'replay'));
}
