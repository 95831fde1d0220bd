import type { Log } from '../common/log.js';
import { explainFlags } from '../vocabulary/flags.js';
import type { StatusMessage, Message } from '../vocabulary/messages.js';
import type { PartsStatus } from '../vocabulary/parts.js';

const CLOCK_FLAGS = ['rate-mismatch', 'clock-ahead'];

type LogEntry = [key: string, level: 'info' | 'warn', words: string];

function partsEntries({
  state,
  program,
  passes,
  teach,
  firstPassInDoubt,
  surfaces,
  obstacle,
  unchecked = [],
  moved = [],
  offer,
}: PartsStatus): LogEntry[] {
  const job = program === null ? 'the part' : `program ${program}`;
  if (state === 'teaching') {
    const teaching: LogEntry = [`teaching ${job}`, 'info', `teaching ${job} from the next ${teach} good parts`];
    return obstacle ? [teaching, [obstacle, 'warn', `teaching ${job} has not ended. ${obstacle}`]] : [teaching];
  }
  const known = `${job} is known: ${passes} passes; ${surfaces.length ? `surfaces: ${surfaces.join(', ')}` : 'it has no surface yet, so there is no Ra'}`;
  const entries: LogEntry[] = [[`known ${job}`, 'info', known]];
  for (const why of unchecked)
    entries.push([job + why, 'warn', `no part${program === null ? '' : ` of ${job}`} can be called good. ${why}`]);
  for (const { operation, pass } of moved)
    entries.push([`${operation} ${pass}`, 'warn', `${operation} was found in pass ${pass}, and is judged there`]);
  if (offer)
    entries.push([`offer ${job}`, 'info', `${job} has the surfaces of a known job; see "lathewatch parts surfaces"`]);
  if (firstPassInDoubt)
    entries.push([
      'doubt',
      'warn',
      `the forces do not show which pass of ${job} is the first; see "lathewatch parts passes"`,
    ]);
  if (state === 'lost')
    entries.push(['lost', 'warn', 'the place in the part is lost, so there is no Ra until the next part']);
  return entries;
}

function statusEntries({ link, flags, measuredRate, sampleRate, parts }: StatusMessage): LogEntry[] {
  const measured = `(${measuredRate?.toFixed(0) ?? '?'} a second arrive, ${sampleRate} are set)`;
  const entries = parts ? partsEntries(parts) : [];
  if (link === 'up') entries.unshift(['up', 'info', 'forces are arriving']);
  for (const flag of flags) {
    if (CLOCK_FLAGS.includes(flag)) entries.push([flag, 'warn', `${explainFlags([flag])[0]} ${measured}`]);
    else if (flag === 'cuts-repeat') entries.push([flag, 'warn', explainFlags([flag])[0]]);
  }
  return entries;
}

/**
 * Logs alarms, changes, links coming up, teaching and warnings. A condition in the status is logged when it appears, not with
 * every status.
 */
export function messageLogger(log: Log): (message: Message) => void {
  const last = new Map<string, string[]>();
  return (message) => {
    if (message.type === 'alarm') {
      const head = `${message.machine ?? 'daemon'}: ${message.kind} ${message.change}`;
      if (message.change === 'raised') log.warn(`${head}: ${message.message}`);
      else log.info(message.machine === null ? `${head} (${message.subject})` : head);
    }
    if (message.type === 'change') log.info(`${message.machine}: ${message.message}`);
    if (message.type !== 'status') return;
    const now = statusEntries(message);
    for (const [key, level, words] of now)
      if (!last.get(message.machine)?.includes(key)) log[level](`${message.machine}: ${words}`);
    last.set(
      message.machine,
      now.map(([key]) => key),
    );
  };
}
