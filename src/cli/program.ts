import { setFlagsFromString } from 'node:v8';
import { Argument, Command, Option } from 'commander';
import { AXES } from '../common/forces.js';
import { RELEASE } from '../common/package.js';
import { COLUMN_ROLES } from '../files/tables/columns.js';
import { DESIGNS } from '../models/planning.js';
import { FORMS } from '../models/regression/forms.js';
import { addFactors, CONDITION_OPTIONS, flagName, FORCE_OPTIONS, MILLING_OPTIONS, TOOL_OPTIONS } from './options.js';
import { angle, listOf, nonZeroNumber, pairsOf, positiveNumber, sampleRate, wholeNumber } from './options.js';

type Action = (...args: never[]) => Promise<void> | void;

/** Each command's code is loaded when it runs, so that the daemon carries none of the others. */
const lazily =
  <Name extends string>(load: () => Promise<Record<Name, Action>>, name: Name) =>
  async (...args: unknown[]): Promise<void> =>
    (await load())[name](...(args as never[]));

/** Left alone, V8 grows its young generation to 32 MB while modules load, and never needs it again. */
const keepHeapSmall = (): void => setFlagsFromString('--semi-space-growth-factor=1');

const port = wholeNumber(0, 65535);
const seed = wholeNumber(0, 2 ** 32 - 1);
const json = (): Option => new Option('--json', 'print JSON, for programs');
const model = (): Option => new Option('--model <name>', 'a built-in model or a model file');
const config = (): Option => new Option('--config <file>', 'the YAML configuration');

function addDaemonCommands(program: Command): void {
  program.commandsGroup('Monitoring:');
  program
    .command('demo')
    .description('run the daemon with three simulated lathes')
    .option('--port <number>', "the dashboard's port", port, 8740)
    .option('--speed <factor>', 'run the lathes this much faster than real time', wholeNumber(1, 20), 1)
    .action(lazily(() => import('./demo.js'), 'demo'));
  program
    .command('run')
    .description('run the daemon')
    .addOption(config().makeOptionMandatory())
    .hook('preAction', keepHeapSmall).action(lazily(() => import('./run.js'), 'run'));
  program
    .command('check')
    .description('validate a configuration, and say what would run')
    .addOption(config().makeOptionMandatory())
    .addOption(json())
    .action(lazily(() => import('./check.js'), 'check'));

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
    .option('--limit <um>', 'the limit of Ra', positiveNumber)
    .option('--force-limit <newtons>', 'the resultant force that is an overload', positiveNumber)
    .option('--threshold <newtons>', 'the resultant force that is a cut (default: from the noise)', positiveNumber)
    .option('--estimates', 'print the estimate of each window too')
    .option('--report <file>', 'write an HTML page')
    .addOption(json())
    .action(lazily(() => import('./replay.js'), 'replay'));

  const reading = program
    .command('reading')
    .description('add, correct, delete or list measured values, in a running daemon');
  const readings = (): Promise<typeof import('./reading.js')> => import('./reading.js');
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

  program
    .command('export')
    .description('write the stored cuts and readings as CSV that "fit" reads')
    .addOption(config())
    .addOption(new Option('--data-dir <folder>', 'in place of --config').conflicts('config'))
    .option('--machine <id>', 'of this machine only')
    .option('--operation <id>', 'of this operation only')
    .option('--measured', 'only cuts that have a reading')
    .option('--out <file>', 'default: standard output')
    .action(lazily(() => import('./export.js'), 'exportCuts'));
}

function addCalibrationCommands(program: Command): void {
  const onTable = (name: string, description: string): Command =>
    addFactors(program.command(`${name} <table>`).description(description), CONDITION_OPTIONS, TOOL_OPTIONS)
      .option('--axes <pairs>', 'the force columns: fx=COL,fy=COL,fz=COL (Fz main, Fy feed, Fx passive)', pairsOf(AXES))
      .option('--columns <pairs>', 'any other columns: ra=COL,feed=COL,...', pairsOf(COLUMN_ROLES))
      .option('--sheet <name>', 'the sheet of a workbook')
      .option('--no-forces', 'leave the force columns out')
      .addOption(json());

  program.commandsGroup('Calibration:');
  program
    .command('models')
    .description('list the built-in models')
    .addOption(json())
    .action(lazily(() => import('./models.js'), 'listModels'));
  addFactors(
    program.command('predict').description('predict one surface').addOption(model().makeOptionMandatory()),
    CONDITION_OPTIONS,
    FORCE_OPTIONS,
    TOOL_OPTIONS,
    MILLING_OPTIONS,
  )
    .option('--cutter-radius <mm>', 'end-mill: with --lead and --tilt, in place of the semi-axes', positiveNumber)
    .option('--lead <degrees>', 'end-mill: lean along the feed', angle)
    .option('--tilt <degrees>', 'end-mill: lean across the feed (default: 0)', (text) =>
      Number(text) === 0 ? 0 : angle(text),
    )
    .option('--limit <um>', 'also give the chance that Ra exceeds this', positiveNumber)
    .addOption(json())
    .action(lazily(() => import('./predict.js'), 'predict'));

  const design = program
    .command('design')
    .description('write a run sheet in random order, to fill in and hand to "fit"')
    .addArgument(new Argument('<kind>').choices(DESIGNS));
  for (const [factor, help, parse] of CONDITION_OPTIONS)
    design.option(`${flagName(factor)} <levels>`, `${help}; levels apart by commas`, listOf(parse));
  design
    .option('--repeats <count>', 'how often each run is cut', wholeNumber(1, 100), 1)
    .option('--seed <number>', 'repeats an earlier order', seed)
    .option('--out <file>', 'default: standard output')
    .addOption(json())
    .action(lazily(() => import('./design.js'), 'design'));

  onTable('fit', 'calibrate a model on a table of measured cuts')
    .addOption(new Option('--form <form>', 'the shape of the model').choices(FORMS).default('auto'))
    .option('--out <file>', 'write the model file')
    .option('--report <file>', 'write an HTML page')
    .action(lazily(() => import('./fit.js'), 'fit'));
  onTable('evaluate', 'score a model, or a form, on a table of measured cuts')
    .addOption(model().makeOptionMandatory())
    .addOption(
      new Option('--holdout <what>', 'learn from all other conditions, for each condition in turn').choices([
        'conditions',
      ]),
    )
    .addOption(
      new Option('--sequential', 'learn from the rows before, for each row from the fourth').conflicts('holdout'),
    )
    .action(lazily(() => import('./evaluate.js'), 'evaluate'));
  addFactors(
    program
      .command('recommend')
      .description('find the best conditions in the calibrated range; those given stay fixed')
      .addOption(model().makeOptionMandatory()),
    CONDITION_OPTIONS,
    FORCE_OPTIONS.slice(0, 1),
    TOOL_OPTIONS,
  )
    .option(
      '--limit <um>',
      'find the fastest removal whose upper bound stays under this Ra, and not the lowest Ra',
      positiveNumber,
    )
    .addOption(json())
    .action(lazily(() => import('./predict.js'), 'recommendConditions'));
}

function addSetupCommands(program: Command): void {
  program.commandsGroup('Setting up:');
  program
    .command('init [file]')
    .description('write a starting configuration (default: lathewatch.yaml) and its JSON Schema')
    .action(lazily(() => import('./init.js'), 'init'));
  program
    .command('ports')
    .description('list the serial ports')
    .addOption(json())
    .action(lazily(() => import('./ports.js'), 'ports'));
  program
    .command('probe')
    .description('show what a device or a control sends, and end with a configuration block')
    .argument(
      '[target]',
      'a serial port, tcp://HOST:PORT, modbus-tcp://HOST:PORT, modbus-rtu:PORT, shdr://HOST:PORT or an MTConnect http:// address',
    )
    .addOption(config())
    .option('--machine <id>', 'with --config: whose source to probe (default: the first)')
    .option('--cnc', "with --config: probe the machine's control")
    .option('--seconds <number>', 'how long to watch', positiveNumber, 10)
    .addOption(new Option('--protocol <name>', 'of a stream').choices(['text', 'gsv', 'dataq']).default('text'))
    .option('--baud-rate <number>', 'of a serial port', wholeNumber(1, 1e8), 115200)
    .addOption(new Option('--parity <kind>', 'of a serial port').choices(['none', 'even', 'odd']))
    .option('--rate <hz>', 'DATAQ: the rate to set', sampleRate, 1000)
    .option('--unit <number>', 'Modbus: the unit', wholeNumber(0, 255), 1)
    .addOption(new Option('--registers <table>', 'Modbus: the table').choices(['holding', 'input']).default('holding'))
    .option('--address <number>', 'Modbus: the first register, from 0', wholeNumber(0, 65535), 0)
    .option('--count <number>', 'Modbus: how many registers', wholeNumber(1, 125), 6)
    .option('--device <name>', 'MTConnect: the device')
    .addOption(json())
    .action(lazily(() => import('./probe/probe.js'), 'probe'));
  program
    .command('simulate')
    .description('play a simulated lathe as a device, or write its forces to a file')
    .addOption(
      new Option('--device <kind>', 'what it speaks')
        .choices(['text', 'gsv', 'dataq', 'modbus-tcp', 'modbus-rtu'])
        .default('text'),
    )
    .addOption(
      new Option('--scenario <name>', 'what happens')
        .choices(['healthy', 'wear', 'breakage', 'chatter'])
        .default('healthy'),
    )
    .option('--port <number>', 'listen on this TCP port of 127.0.0.1', port, 5020)
    .option('--path <port>', 'speak on this serial port, and not over TCP')
    .option('--cnc-port <number>', 'also play its control, as an SHDR adapter', port)
    .addOption(new Option('--out <file>', 'write a recording, and play no device').conflicts(['path', 'cncPort']))
    .option('--seconds <number>', 'the length of the recording', positiveNumber, 74)
    .option('--rate <hz>', 'samples a second', wholeNumber(10, 100_000), 1000)
    .option('--seed <number>', 'the same seed gives the same forces', seed, 1)
    .action(lazily(() => import('./simulate.js'), 'simulate'));
  program
    .command('control-experiment')
    .description("simulate Cus and Zuperl's feed-control experiment: uncontrolled, and with both laws")
    .option('--report <file>', 'write an HTML page with the table and plots', 'control-experiment.html')
    .option('--seed <number>', 'of the force noise', seed, 1)
    .addOption(json())
    .action(lazily(() => import('./control-experiment.js'), 'controlExperiment'));
}

export function createProgram(): Command {
  const program = new Command('lathewatch')
    .description("Predicts surface roughness from a lathe's cutting forces, while it cuts.")
    .version(RELEASE)
    .exitOverride();
  addDaemonCommands(program);
  addCalibrationCommands(program);
  addSetupCommands(program);
  return program;
}
