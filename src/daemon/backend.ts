import { RELEASE } from '../common/package.js';
import { lotReport } from '../results/reports/lot-report.js';
import type { Backend } from '../results/server/backend.js';
import type { Health } from '../results/server/health.js';
import { cutsCsv, partsCsv } from '../results/store/csv-export.js';
import { reportData } from '../results/store/report-data.js';
import { acrossRenames, idsOf } from '../results/store/former-ids.js';
import { clockProblems } from '../vocabulary/flags.js';
import type { HelloMessage } from '../vocabulary/messages.js';
import { acceptanceBackend } from './accepted-parts.js';
import { machineBackend } from './machine-backend.js';
import { importReadings } from './reading-import.js';
import type { DaemonComponents } from './wiring.js';

/** The first message that a client gets: the machines' states and open alarms, for all or `only` one machine. */
export function helloOf({ fleet, daemonAlarms, publisher }: DaemonComponents, only?: string | null): HelloMessage {
  return {
    type: 'hello',
    version: 1,
    release: RELEASE,
    seq: publisher.announcedUpTo,
    machines: fleet.states(only),
    alarms: [...daemonAlarms.board.open, ...fleet.alarms(only)],
  };
}

function healthOf({ fleet, delivery, writes, daemonAlarms }: DaemonComponents): Health {
  const statuses = fleet.statuses;
  const { problem, unsavedLost } = writes.health;
  const problems = [
    ...fleet.problems,
    ...clockProblems(statuses),
    ...delivery.health.filter(({ failure }) => failure).map(({ label, failure }) => `${label}: ${failure}`),
    ...(problem ? [`store: ${problem}`] : []),
    ...daemonAlarms.losses,
  ];
  const machines = statuses.map(({ machine, link, reason, paused }) => ({ id: machine, link, reason, paused }));
  return { ok: !problems.length, problems, machines, outputs: delivery.health, store: { problem, unsavedLost } };
}

/** Implements the operations that the HTTP server and the websocket need from the daemon. */
export function backendOf(components: DaemonComponents): Omit<Backend, 'jobs' | 'reload'> {
  const { store, writes, publisher, fleet, readings, daemonAlarms, gauges } = components;
  const messages: Backend['messages'] = acrossRenames(async (query) => {
    // An urgent alarm is announced before it is stored, so pending writes are committed before the search.
    await writes.commit();
    return store.call('messages', query);
  }, components.states);
  const stored = <T>(result: T): Promise<T> => publisher.whenStored(result);

  return {
    greet: (use) => publisher.whenSettled(() => use(helloOf(components))),
    health: () => healthOf(components),
    messages,
    idsOf: (machine) => idsOf(machine, components.states),
    undelivered: components.delivery.undelivered,
    resumePoint: (seq) => publisher.resumePoint(seq),
    ...machineBackend(fleet, readings, daemonAlarms.board, stored),
    acceptance: acceptanceBackend(components),
    cutsCsv: (filter) => cutsCsv(messages, readings.all(), filter),
    partsCsv: (filter) => partsCsv(messages, readings.all(), filter),
    report: async (filter) => lotReport(await reportData(messages, readings.all(), filter)),
    importReadings: (rows, dryRun) => importReadings(rows, dryRun, readings, { ...components, runners: fleet.runners }),
    gauges: {
      states: () => gauges.states,
      give: (id, target) =>
        gauges.take(
          id,
          ({ ra, rz }) => readings.add(target, { ra, rz, origin: id }),
          () => !readings.all().some(({ origin }) => origin === id),
        ),
      discard: (id) => gauges.take(id, (result) => result),
    },
  };
}
