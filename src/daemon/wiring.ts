import type { Log } from '../common/log.js';
import { DeliveryQueue } from '../outputs/delivery/delivery-queue.js';
import type { Store } from '../store/store.js';
import { DAEMON_KEY, type Loaded } from '../store/types.js';
import { WriteBatcher } from '../store/write-batcher.js';
import type { Message } from '../vocabulary/messages.js';
import { MessagePublisher } from './message-publisher.js';
import { DaemonAlarms } from './daemon-alarms.js';
import { Fleet } from './fleet.js';
import { ProfilometerReadings } from './profilometer-readings.js';
import { Sequence } from './sequence.js';

/** The way of a message from its machine to the disk and the outputs. It lasts as long as the daemon. */
export interface MessagePath {
  store: Store;
  sequence: Sequence;
  writes: WriteBatcher;
  delivery: DeliveryQueue;
  publisher: MessagePublisher;
  daemonAlarms: DaemonAlarms;
}

/** What grows from the stored past, and is built anew when the store turns out to hold another. */
export interface RestoredParts {
  /** JSON by key. The fleet keeps it current for machines that are stopped. */
  states: Map<string, string>;
  fleet: Fleet;
  readings: ProfilometerReadings;
}

export type DaemonParts = MessagePath & RestoredParts;

export function wireMessagePath(store: Store, loaded: Loaded, log: Log): MessagePath {
  const sequence = new Sequence(loaded.highestNumber);
  const writes = new WriteBatcher(store, loaded.health);
  const delivery = new DeliveryQueue({ writes, store, log, nextNumber: sequence.next });
  const publisher = new MessagePublisher(writes, delivery, sequence.next);
  const daemonAlarms = new DaemonAlarms(new Map(loaded.states).get(DAEMON_KEY), (alarm) => publisher.publish(alarm));

  publisher.announced$.subscribe((message) => delivery.live(message));
  delivery.news$.subscribe((news) => daemonAlarms.onDelivery(news));
  writes.saveStatesOf(() => daemonAlarms.takeChangedState());
  return { store, sequence, writes, delivery, publisher, daemonAlarms };
}

export function wireRestoredParts(
  path: MessagePath,
  states: RestoredParts['states'],
  storedReadings: Loaded['readings'],
  dataDir: string,
  log: Log,
): RestoredParts {
  const { store, writes, publisher } = path;
  const publish = (message: Message): void => publisher.publish(message);
  const fleet = new Fleet(states, { dataDir, log, publish, save: () => void writes.commit() });
  const settled = (): Promise<void> => publisher.whenStored(undefined);
  return {
    states,
    fleet,
    readings: new ProfilometerReadings(storedReadings, { runners: fleet.runners, store, writes, publish, settled }),
  };
}
