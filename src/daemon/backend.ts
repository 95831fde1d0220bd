import { RELEASE } from '../common/package.js';
import type { Backend } from '../server/backend.js';
import type { Health } from '../server/health.js';
import { cutsCsv, partsCsv } from '../store/csv-export.js';
import type { HelloMessage } from '../vocabulary/messages.js';
import { machineBackend } from './machine-backend.js';
import type { DaemonParts } from './wiring.js';

export function helloOf({ fleet, daemonAlarms, publisher }: DaemonParts, only?: string | null): HelloMessage {
  return {
    type: 'hello',
    version: 1,
    release: RELEASE,
    seq: publisher.announcedUpTo,
    machines: fleet.states(only),
    alarms: [...daemonAlarms.board.open, ...fleet.alarms(only)],
  };
}

function healthOf({ fleet, delivery, writes, daemonAlarms }: DaemonParts): Health {
  const statuses = fleet.statuses;
  const { problem, unsavedLost } = writes.health;
  const problems = [
    ...fleet.problems,
    ...delivery.health.filter(({ failure }) => failure).map(({ label, failure }) => `${label}: ${failure}`),
    ...(problem ? [`store: ${problem}`] : []),
    ...daemonAlarms.losses,
  ];
  const machines = statuses.map(({ machine, link, reason }) => ({ id: machine, link, reason }));
  return { ok: !problems.length, problems, machines, outputs: delivery.health, store: { problem, unsavedLost } };
}

/** The daemon as the server sees it. */
export function backendOf(parts: DaemonParts): Backend {
  const { store, writes, publisher, fleet, readings, daemonAlarms } = parts;
  const messages: Backend['messages'] = async (query) => {
    // An urgent alarm can be out before it is stored.
    await writes.commit();
    return store.call('messages', query);
  };
  const stored = <T>(result: T): Promise<T> => publisher.whenStored(result);

  return {
    greet: (use) => publisher.whenSettled(() => use(helloOf(parts))),
    health: () => healthOf(parts),
    messages,
    undelivered: parts.delivery.undelivered,
    resumePoint: (seq) => publisher.resumePoint(seq),
    ...machineBackend(fleet, readings, daemonAlarms.board, stored),
    cutsCsv: (filter) => cutsCsv(messages, readings.all(), filter),
    partsCsv: (filter) => partsCsv(messages, readings.all(), filter),
  };
}
