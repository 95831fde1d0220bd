import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { concatMap, delay, Subject } from 'rxjs';
import type { Running } from '../../../simulators/transport.js';
import { describeError } from '../../common/errors.js';
import { createLog } from '../../common/log.js';
import { configSchema } from '../../config/schema.js';
import { startDaemon } from '../../daemon/daemon.js';
import { planFrom } from '../../daemon/plan.js';
import type { Message, PartMessage } from '../../vocabulary/messages.js';
import { alarmText, cutText, partText, print, stopRequested } from '../output.js';
import { withHeadStart } from './head-start.js';
import { simulatedShop } from './lathes.js';
import { simulatedOperator } from './operator.js';

/** Shorter than the loading of a part, so that an insert is changed before the next one begins. */
const OPERATOR_MS = 2000;

function lineOf(message: Message): string | null {
  if (message.type === 'part') return `PART ${message.number} ${partText(message)}`;
  if (message.type === 'cut') return message.pass === undefined ? cutText(message) : null;
  if (message.type === 'reading') return `measured Ra ${message.ra} um${message.note ? ` (${message.note})` : ''}`;
  if (message.type !== 'alarm') return null;
  return `ALARM ${alarmText(message)}`;
}

function tell({ time, machine }: Message, line: string | null): void {
  if (line) print(`${new Date(time).toTimeString().slice(0, 8)}  ${machine}  ${line}`);
}

export async function demo({ port, speed }: { port: number; speed: number }): Promise<void> {
  const stopping = stopRequested();
  const dataDir = await mkdtemp(join(tmpdir(), 'lathewatch-demo-'));
  const running: Running[] = [];
  const log = createLog('error');
  try {
    const shop = await simulatedShop(speed, running);
    const config = configSchema.parse({ version: 1, dataDir, server: { port }, machines: shop.machines });
    const plan = await planFrom(config, dataDir);
    const machines = plan.machines.map((machine) => withHeadStart(machine, shop.past.get(machine.config.id) ?? []));
    const parts = new Subject<PartMessage>();
    let startedMs = Infinity;
    const daemon = await startDaemon({ ...plan, machines }, log, (message) => {
      if (Date.parse(message.time) >= startedMs) tell(message, lineOf(message));
      if (message.type === 'part') parts.next(message);
    });
    startedMs = Date.now();
    print(
      `Dashboard: ${daemon.url}`,
      'Four simulated lathes. The first takes plain cuts, with a live Ra. The second knows its pins, and wears its',
      'insert out in three minutes. The third learns a new material from readings. The fourth is taught by five parts.',
      'Ra is shown with its 95% prediction interval. Ctrl-C stops.',
      '',
    );
    const operate = simulatedOperator(daemon.backend);
    const attend = (part: PartMessage): Promise<void> =>
      operate(part).then(
        (done) => tell(part, done),
        (error) => log.error(describeError(error)),
      );
    const operating = parts.pipe(delay(OPERATOR_MS / speed), concatMap(attend)).subscribe();
    await stopping;
    operating.unsubscribe();
    await daemon.stop();
  } finally {
    await Promise.all(running.map((one) => one.stop()));
    await rm(dataDir, { recursive: true, force: true });
  }
}
