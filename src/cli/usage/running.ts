import { Option, type Command } from 'commander';
import { VERDICTS } from '../../vocabulary/parts.js';
import { pairsOf, positiveAmount, wholeNumber } from '../options.js';
import { addJobCommands } from './jobs.js';
import { addAlarmCommands, addGaugeCommands, addLatheCommands, searching } from './operating.js';
import { addPauseCommands } from './pause.js';
import { config, json, lazily } from './shared.js';
import { addToolCommands } from './tools.js';

const daemonCommand = (group: Command, usage: string, description: string): Command =>
  group
    .command(usage)
    .description(description)
    .addOption(config())
    .option('--url <url>', "the daemon's address; the token is read from LATHEWATCH_TOKEN")
    .addOption(json());

function addReadingCommands(program: Command): void {
  const reading = program
    .command('reading')
    .description('add, import, correct, delete or list measured values, in a running daemon');
  const readings = (): Promise<typeof import('../reading.js')> => import('../reading.js');
  const measured = (command: Command): Command =>
    command
      .option('--rz <um>', 'the measured Rz', positiveAmount('roughness'))
      .option('--note <text>', 'a remark to keep with it');
  measured(daemonCommand(reading, 'add', "add a reading, by default to the machine's last cut or part"))
    .requiredOption('--ra <um>', 'the measured Ra', positiveAmount('roughness'))
    .option('--machine <id>', 'needed when the daemon has several')
    .option('--cut <id>', 'an earlier cut')
    .option('--part <number>', 'an earlier part, by its number or id')
    .option('--surface <operation>', 'needed when the part has several')
    .action(lazily(readings, 'addReading'));
  daemonCommand(reading, 'import <files...>', "add the readings in tables or in a gauge's own files: all, or none")
    .option('--dry-run', 'only show which reading would go to which part')
    .option('--machine <id>', 'needed when several machines watch parts')
    .option('--part <number>', "for a gauge's own files, which name no part")
    .option('--surface <operation>', 'for rows that name none, when the part has several')
    .option(
      '--columns <pairs>',
      'part=COL,surface=COL,ra=COL+COL,...',
      pairsOf(['part', 'surface', 'machine', 'lot', 'unit', 'note', 'ra', 'rz'], ['ra', 'rz']),
    )
    .option('--units <pairs>', 'ra=uin,rz=uin', pairsOf(['ra', 'rz']))
    .option('--sheet <name>', 'the sheet of a workbook')
    .action(lazily(() => import('../reading-import.js'), 'importReadings'));
  measured(daemonCommand(reading, 'correct <id>', 'correct a reading'))
    .option('--ra <um>', 'the measured Ra', positiveAmount('roughness'))
    .action(lazily(readings, 'correctReading'));
  daemonCommand(reading, 'delete <id>', 'delete a reading').action(lazily(readings, 'deleteReading'));
  daemonCommand(reading, 'list', 'list the latest readings')
    .option('--machine <id>', 'of this machine only')
    .action(lazily(readings, 'listReadings'));
}

function addPartCommands(program: Command): void {
  const group = program.command('parts').description('list passes and parts, or teach a program, in a running daemon');
  const parts = (): Promise<typeof import('../parts.js')> => import('../parts.js');
  const command = (usage: string, description: string): Command =>
    daemonCommand(group, usage, description).option('--machine <id>', 'needed when several machines watch parts');
  command('passes', 'list the passes and their steady stretches, as "at" blocks to paste').action(
    lazily(parts, 'listPasses'),
  );
  searching(command('list', 'list the latest parts, or search them'))
    .option('--part <number>', 'this part only', wholeNumber(1, 1e12))
    .addOption(new Option('--verdict <verdict>', 'with this verdict only').choices(VERDICTS))
    .option('--lot <name>', 'of this lot only')
    .action(lazily(parts, 'listParts'));
  command('accept <part>', 'say that a suspect part, by its number or id, was fine; its job learns from it')
    .option('--note <text>', 'a remark to keep with it')
    .option('--undo', 'take that back')
    .action(lazily(() => import('../accept.js'), 'acceptPart'));
  command('false-alarms', "show how many of a job's alarms were called false, and what it has taken in")
    .option('--program <name>', 'default: the running job')
    .action(lazily(() => import('../accept.js'), 'listFalseAlarms'));
  command('teach', "forget this program's signature, and teach it from the next good parts").action(
    lazily(parts, 'teachAgain'),
  );
  command('program [name]', 'name the job that runs, where no CNC does; without a name, the unnamed one').action(
    lazily(parts, 'chooseProgram'),
  );
  command('surfaces', "show the running job's surfaces, and answer what is in question about them")
    .option('--of [program]', 'the job has the surfaces of this program; without a name, of the unnamed one')
    .option('--none', 'the job needs no Ra limit')
    .option('--own', 'undo --of and --none')
    .option('--confirm', 'surfaces that were not found after teaching again are where their "at" says')
    .action(lazily(parts, 'jobSurfaces'));
  command('first-pass', 'say which of the listed passes is the first')
    .argument('<pass>', 'its number in the list', wholeNumber(1, 500))
    .action(lazily(parts, 'chooseFirstPass'));
}

/** The commands that talk to a running daemon. */
export function addRunningCommands(program: Command): void {
  addLatheCommands(program, daemonCommand);
  addAlarmCommands(program, daemonCommand);
  addReadingCommands(program);
  addGaugeCommands(program, daemonCommand);
  addPartCommands(program);
  addJobCommands(program, daemonCommand);
  addToolCommands(program, daemonCommand);
  addPauseCommands(program, daemonCommand);
}
