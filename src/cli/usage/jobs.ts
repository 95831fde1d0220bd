import { Option, type Command } from 'commander';
import { anyNumber, positiveAmount, positiveNumber, wholeNumber } from '../options.js';
import { lazily } from './shared.js';

type Declare = (group: Command, usage: string, description: string) => Command;

export function addJobCommands(program: Command, daemonCommand: Declare): void {
  const group = program.command('jobs').description("list and change a lathe's jobs and surfaces, in a running daemon");
  const jobs = (): Promise<typeof import('../jobs.js')> => import('../jobs.js');
  const ofMachine = (usage: string, description: string): Command =>
    daemonCommand(group, usage, description).option('--machine <id>', 'needed when several machines watch parts');
  const command = (usage: string, description: string, byDefault = 'the running one'): Command =>
    ofMachine(usage, description).option(
      '--program <name>',
      `the job; by default ${byDefault}, and "" is the unnamed one`,
    );
  ofMachine('list', 'list the jobs').action(lazily(jobs, 'listJobs'));
  command('show', "show a job's surfaces").action(lazily(jobs, 'showJob'));
  command('set-surface <name>', 'add a surface, or change the given values of one; it counts from the next part')
    .option('--pass <number>', 'its pass, as "parts passes" lists it', wholeNumber(1, 500))
    .option('--from <seconds>', 'where its stretch begins in the pass', anyNumber)
    .option('--to <seconds>', 'where it ends', positiveNumber)
    .option('--limit <um>', "the drawing's limit of Ra", positiveAmount('roughness'))
    .option('--force-limit <newtons>', 'the resultant force that is an overload on it', positiveAmount('force'))
    .option('--speed <m/min>', 'the cutting speed', positiveAmount('speed'))
    .option('--feed <mm/rev>', 'the feed', positiveAmount('feed'))
    .option('--depth <mm>', 'the depth of cut', positiveAmount('length'))
    .option('--nose-radius <mm>', "the insert's nose radius", positiveAmount('length'))
    .addOption(new Option('--direction <way>', 'by default turning').choices(['turning', 'facing']))
    .option('--material <name>', "a lathe's surfaces of one material and insert share their readings")
    .option('--insert <name>', 'the type of insert')
    .option('--model <name>', 'by default adaptive')
    .action(lazily(jobs, 'setSurface'));
  command('delete-surface <name>', 'delete a surface').action(lazily(jobs, 'deleteSurface'));
  command('rename <name>', 'give a job another name').action(lazily(jobs, 'renameJob'));
  command('copy <name>', "make a new job with this one's surfaces").action(lazily(jobs, 'copyJob'));
  command('teach', "forget a job's forces, and teach them from its next good parts").action(lazily(jobs, 'teachJob'));
  ofMachine('delete', 'delete a job that is not running')
    .requiredOption('--program <name>', 'the job; "" is the unnamed one')
    .action(lazily(jobs, 'deleteJob'));
  command('export', "write a job's surfaces to standard output, as a file for another lathe").action(
    lazily(jobs, 'exportJob'),
  );
  command('import <file>', 'take the surfaces in a job file', "the file's")
    .option('--replace', 'in place of the surfaces that the job has')
    .action(lazily(jobs, 'importJob'));

  daemonCommand(program, 'reload', 'make a running daemon read its configuration and model files again')
    .option('--now', 'restart a changed machine at once, which spoils its running part')
    .action(lazily(() => import('../reload.js'), 'reload'));
}
