import type { Log } from '../common/log.js';
import { DeliveryQueue } from '../results/outputs/delivery/delivery-queue.js';
import type { Store } from '../results/store/store.js';
import { DAEMON_KEY, type Loaded } from '../results/store/types.js';
import { WriteBatcher } from '../results/store/write-batcher.js';
import type { Message, PartMessage } from '../vocabulary/messages.js';
import { MessagePublisher } from './message-publisher.js';
import { DaemonAlarms } from './daemon-alarms.js';
import { Fleet } from './fleet.js';
import type { GaugeBench } from './gauge-bench.js';
import { PartNumbers } from './part-numbers.js';
import { ProfilometerReadings } from './profilometer-readings.js';
import { failedRevision } from './revisions.js';
import { Sequence } from './sequence.js';

/** The components that store and deliver messages. They are created once and last as long as the daemon. */
export interface MessagePath {
  store: Store;
  sequence: Sequence;
  writes: WriteBatcher;
  delivery: DeliveryQueue;
  publisher: MessagePublisher;
  daemonAlarms: DaemonAlarms;
  partNumbers: PartNumbers;
}

/**
 * The components that are built from the stored state. They are rebuilt when it is loaded again, as after a restore.
 */
export interface RestoredComponents {
  /** The `state` table as JSON by key. A machine's row is updated here only when it stops. */
  states: Map<string, string>;
  fleet: Fleet;
  readings: ProfilometerReadings;
}

export type DaemonComponents = MessagePath & RestoredComponents & { gauges: GaugeBench };

export function wireMessagePath(store: Store, loaded: Loaded, log: Log): MessagePath {
  const sequence = new Sequence(loaded.highestNumber);
  const writes = new WriteBatcher(store, loaded.health);
  const delivery = new DeliveryQueue({ writes, store, log, nextNumber: sequence.next });
  const publisher = new MessagePublisher(writes, delivery, sequence.next);
  const daemonAlarms = new DaemonAlarms(new Map(loaded.states).get(DAEMON_KEY), (alarm) => publisher.publish(alarm));

  publisher.announced$.subscribe((message) => delivery.live(message));
  delivery.news$.subscribe((news) => daemonAlarms.onDelivery(news));
  writes.saveStatesOf(() => daemonAlarms.takeChangedState());
  return {
    store,
    sequence,
    writes,
    delivery,
    publisher,
    daemonAlarms,
    partNumbers: new PartNumbers(loaded, writes, log),
  };
}

export function wireRestoredComponents(
  path: MessagePath,
  states: RestoredComponents['states'],
  storedReadings: Loaded['readings'],
  dataDir: string,
  log: Log,
): RestoredComponents {
  const { store, writes, publisher, partNumbers } = path;
  const publish = (message: Message): void => publisher.publish(message);
  const onPartEnd = (part: PartMessage): void => void readings.onPartEnd(part).catch(failedRevision(log));
  const fleet: Fleet = new Fleet(states, {
    onPartEnd,
    dataDir,
    log,
    partNumbers,
    publish,
    save: () => writes.commit(),
    storeHealth: () => writes.health,
  });
  const settled = (): Promise<void> => publisher.whenStored(undefined);
  const readings = new ProfilometerReadings(storedReadings, {
    runners: fleet.runners,
    states,
    store,
    writes,
    publish,
    settled,
  });
  return { states, fleet, readings };
}
