import { RELEASE } from '../common/package.js';
import type { Outbox } from '../outputs/outbox.js';
import type { Backend } from '../server/backend.js';
import type { Health } from '../server/health.js';
import { cutsCsv, partsCsv } from '../store/csv-export.js';
import type { Journal } from '../store/journal.js';
import type { Store } from '../store/store.js';
import type { HelloMessage } from '../vocabulary/messages.js';
import type { Announcer } from './announcer.js';
import type { Fleet } from './fleet.js';
import { machineBackend } from './machine-backend.js';
import type { ReadingDesk } from './reading-desk.js';
import type { Upkeep } from './upkeep.js';

export interface Parts {
  store: Store;
  journal: Journal;
  outbox: Outbox;
  announcer: Announcer;
  fleet: Fleet;
  desk: ReadingDesk;
  upkeep: Upkeep;
}

export function helloOf({ fleet, upkeep, announcer }: Parts, only?: string | null): HelloMessage {
  return {
    type: 'hello',
    version: 1,
    release: RELEASE,
    seq: announcer.announcedUpTo,
    machines: fleet.states(only),
    alarms: [...upkeep.board.open, ...fleet.alarms(only)],
  };
}

function healthOf({ fleet, outbox, journal }: Parts): Health {
  const statuses = fleet.statuses;
  const { problem, unsavedLost } = journal.health;
  const problems = [
    ...fleet.problems,
    ...outbox.health.filter(({ failure }) => failure).map(({ label, failure }) => `${label}: ${failure}`),
    ...(problem ? [`store: ${problem}`] : []),
  ];
  const machines = statuses.map(({ machine, link, reason }) => ({ id: machine, link, reason }));
  return { ok: !problems.length, problems, machines, outputs: outbox.health, store: { problem, unsavedLost } };
}

/** The daemon as the server sees it. */
export function backendOf(parts: Parts): Backend {
  const { store, journal, announcer, fleet, desk, upkeep } = parts;
  const messages: Backend['messages'] = async (query) => {
    // An urgent alarm can be out before it is stored.
    await journal.commit();
    return store.call('messages', query);
  };
  const stored = async <T>(result: T): Promise<T> => {
    await journal.commit();
    return announcer.whenSettled(() => result);
  };

  return {
    greet: (use) => announcer.whenSettled(() => use(helloOf(parts))),
    health: () => healthOf(parts),
    messages,
    resumePoint: (seq) => announcer.resumePoint(seq),
    ...machineBackend(fleet, desk, upkeep.board, stored),
    cutsCsv: (filter) => cutsCsv(messages, desk.all(), filter),
    partsCsv: (filter) => partsCsv(messages, desk.all(), filter),
  };
}
