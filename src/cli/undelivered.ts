import { InputError } from '../common/errors.js';
import type { UndeliveredList } from '../results/outputs/delivery/delivery-queue.js';
import { askDaemon, type DaemonOptions } from './ask-daemon.js';
import { print, printJson, tableLines } from './output.js';

interface Options extends DaemonOptions {
  resend?: boolean;
  to?: string;
  discard?: boolean;
  json?: boolean;
}

const query = (name: string, value: string | undefined): string =>
  value ? `?${name}=${encodeURIComponent(value)}` : '';

function listLines({ outputs, refused }: UndeliveredList): string[] {
  if (!outputs.length) return ['Nothing was refused, and nothing is stranded.'];
  const rows = outputs.map(({ id, label, refused, stranded, waiting }) => [
    id,
    String(refused),
    String(stranded ? waiting : 0),
    label,
  ]);
  return [
    ...tableLines([['output', 'refused', 'stranded', ''], ...rows]),
    ...(refused.length ? ['', 'The latest that were refused:'] : []),
    ...refused.flatMap(({ time, output, reason, content }) => [
      `${time}  ${output}  ${reason}`,
      `  ${JSON.stringify(content)}`,
    ]),
  ];
}

export async function undelivered(output: string | undefined, options: Options): Promise<void> {
  const { resend, to, discard, json } = options;
  const show = <Answer>(answer: Answer, lines: (answer: Answer) => string[]): void =>
    json ? printJson(answer) : print(...lines(answer));
  if (!resend && !discard)
    return show(await askDaemon<UndeliveredList>(options, 'GET', `/undelivered${query('output', output)}`), listLines);
  if (!output) throw new InputError('name the output, as "lathewatch undelivered" lists it');
  const path = `/undelivered/${encodeURIComponent(output)}`;
  if (discard)
    return show(await askDaemon<{ discarded: number }>(options, 'DELETE', path), ({ discarded }) => [
      `Discarded: ${discarded}`,
    ]);
  show(
    await askDaemon<{ queued: number; outdated: number }>(options, 'POST', `${path}/resend${query('to', to)}`),
    ({ queued, outdated }) => [
      `Queued again: ${queued}`,
      ...(outdated ? [`Left out, since their alarm has been cleared meanwhile: ${outdated}`] : []),
    ],
  );
}
