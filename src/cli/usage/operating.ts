import { Argument, Option, type Command } from 'commander';
import { ALARM_CHANGES, ALARM_KINDS } from '../../vocabulary/alarm-kinds.js';
import { positiveNumber, wholeNumber } from '../options.js';
import { fromOption, toOption } from '../time-option.js';
import { lazily } from './shared.js';

type DaemonCommand = (group: Command, usage: string, description: string) => Command;

/** The options of `SearchOptions`, but for the machine. */
export const searching = (command: Command): Command =>
  command
    .addOption(fromOption())
    .addOption(toOption())
    .option('--limit <count>', 'at most this many, the newest first', wholeNumber(1, 1000), 20);

export function addAlarmCommands(program: Command, daemonCommand: DaemonCommand): void {
  const group = program.command('alarms').description('list, acknowledge or shelve alarms, in a running daemon');
  const alarms = (): Promise<typeof import('../alarms.js')> => import('../alarms.js');
  const command = (usage: string, description: string): Command =>
    daemonCommand(group, usage, description).option('--machine <id>', 'of this machine only');
  command('list', 'list the open alarms').action(lazily(alarms, 'listAlarms'));
  searching(command('log', 'search the stored alarms'))
    .addOption(new Option('--kind <kind>', 'of this kind only').choices(ALARM_KINDS))
    .addOption(new Option('--change <change>', 'what happened').choices(ALARM_CHANGES))
    .action(lazily(alarms, 'alarmLog'));
  command('acknowledge [ids...]', 'acknowledge alarms')
    .option('--over', 'all that are over')
    .action(lazily(alarms, 'acknowledge'));
  daemonCommand(group, 'shelve <id>', 'silence an alarm for a while')
    .option('--minutes <count>', 'for how long, up to a week', positiveNumber, 60)
    .action(lazily(alarms, 'shelve'));
  daemonCommand(group, 'unshelve <id>', 'end its shelving').action(lazily(alarms, 'unshelve'));
}

export function addLatheCommands(program: Command, daemonCommand: DaemonCommand): void {
  const group = program.command('lathe').description('show what the lathes do, or operate one, in a running daemon');
  const lathe = (): Promise<typeof import('../lathe.js')> => import('../lathe.js');
  const command = (usage: string, description: string): Command =>
    daemonCommand(group, usage, description).option('--machine <id>', 'needed when the daemon has several');
  const ofOperation = (usage: string, description: string): Command =>
    command(usage, description).option('--operation <id>', 'default: the running one');
  daemonCommand(group, 'list', 'list the lathes, each with its last part or cut').action(lazily(lathe, 'listLathes'));
  command('lot [name]', 'name the lot of the parts that begin from now on; without a name, end it').action(
    lazily(lathe, 'nameLot'),
  );
  command('control', 'switch feed control or advice')
    .addArgument(new Argument('<state>').choices(['on', 'off']))
    .action(lazily(lathe, 'switchControl'));
  command('operation <id>', 'for single cuts: choose the running operation').action(lazily(lathe, 'chooseOperation'));
  ofOperation('new-insert', 'for single cuts: say that the insert was changed').action(lazily(lathe, 'newInsert'));
  ofOperation('teach', 'for single cuts: learn anew what is normal').action(lazily(lathe, 'teachOperation'));
}

export function addGaugeCommands(program: Command, daemonCommand: DaemonCommand): void {
  const group = program.command('gauge').description("list a gauge's waiting results, and make them readings");
  const gauge = (): Promise<typeof import('../gauge.js')> => import('../gauge.js');
  daemonCommand(group, 'list', 'list the gauges and their waiting results').action(lazily(gauge, 'listGauges'));
  daemonCommand(group, 'give <result>', "make it a reading, by default of the machine's last cut or part")
    .option('--machine <id>', 'needed when the daemon has several')
    .option('--cut <id>', 'an earlier cut')
    .option('--part <number>', 'an earlier part, by its number or id')
    .option('--surface <operation>', 'needed when the part has several')
    .action(lazily(gauge, 'giveResult'));
  daemonCommand(group, 'discard <result>', 'discard it').action(lazily(gauge, 'discardResult'));
}
