import type { AlarmBoard } from '../alarms/alarm-board.js';
import { NotFoundError } from '../common/errors.js';
import { RELEASE } from '../common/package.js';
import type { AlarmMessage, HelloMessage } from '../monitor/messages.js';
import type { Outbox } from '../outputs/outbox.js';
import type { Backend, Health } from '../server/backend.js';
import { cutsCsv } from '../store/cuts-csv.js';
import type { Journal } from '../store/journal.js';
import type { Store } from '../store/store.js';
import type { Announcer } from './announcer.js';
import type { Fleet } from './fleet.js';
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
  const monitors = [...fleet.runners]
    .filter(([id]) => only === undefined || id === only)
    .map(([, { monitor }]) => monitor);
  return {
    type: 'hello',
    version: 1,
    release: RELEASE,
    seq: announcer.announcedUpTo,
    machines: monitors.map(({ state }) => state),
    alarms: [upkeep, ...monitors].flatMap(({ board }) => board.open),
  };
}

function healthOf({ fleet, outbox, journal }: Parts): Health {
  const statuses = [...fleet.runners.values()].map(({ monitor }) => monitor.status);
  const { problem, unsavedLost } = journal.health;
  const problems = [
    ...statuses
      .filter(({ link }) => link !== 'up')
      .map(({ machine, reason }) => `${machine}: ${reason ?? 'connecting'}`),
    ...statuses.filter(({ cnc }) => cnc?.lost).map(({ machine, cnc }) => `${machine}: the CNC: ${cnc?.lost}`),
    ...[...fleet.runners]
      .filter(([, runner]) => runner.overrideFailing)
      .map(([id]) => `${id}: the feed override cannot be written`),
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

  function changeAlarm(id: string, change: (board: AlarmBoard) => AlarmMessage | undefined): Promise<AlarmMessage> {
    const runner = [...fleet.runners.values()].find(({ monitor }) =>
      monitor.board.open.some((alarm) => alarm.id === id),
    );
    let changed = runner ? undefined : change(upkeep.board);
    runner?.change(() => (changed = change(runner.monitor.board)));
    if (!changed) throw new NotFoundError(`no open alarm has the id "${id}"`);
    return stored(changed);
  }

  return {
    greet: (use) => announcer.whenSettled(() => use(helloOf(parts))),
    health: () => healthOf(parts),
    messages,
    resumePoint: (seq) => announcer.resumePoint(seq),
    act(machine, action) {
      const runner = fleet.find(machine);
      runner.act(action);
      return stored(runner.monitor.state);
    },
    acknowledge: (id) => changeAlarm(id, (board) => board.acknowledge(id)),
    shelve: (id, seconds) => changeAlarm(id, (board) => board.shelve(id, seconds)),
    readings: desk,
    cutsCsv: (filter) => cutsCsv(messages, desk.all(), filter),
  };
}
