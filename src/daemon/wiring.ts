import type { Log } from '../common/log.js';
import { DeliveryQueue } from '../outputs/delivery/delivery-queue.js';
import type { Store } from '../store/store.js';
import { DAEMON_KEY, type Loaded } from '../store/types.js';
import { WriteBatcher } from '../store/write-batcher.js';
import type { Message } from '../vocabulary/messages.js';
import { Announcer } from './announcer.js';
import { DaemonAlarms } from './daemon-alarms.js';
import { Fleet } from './fleet.js';
import { ReadingDesk } from './reading-desk.js';
import { Sequence } from './sequence.js';

/** The way of a message from its machine to the disk and the outputs. It lasts as long as the daemon. */
export interface MessagePath {
  store: Store;
  sequence: Sequence;
  writes: WriteBatcher;
  delivery: DeliveryQueue;
  announcer: Announcer;
  daemonAlarms: DaemonAlarms;
}

/** What grows from the stored past, and is built anew when the store turns out to hold another. */
export interface Plant {
  /** JSON by key. The fleet keeps it current for machines that are stopped. */
  states: Map<string, string>;
  fleet: Fleet;
  desk: ReadingDesk;
}

export type DaemonParts = MessagePath & Plant;

export function wireMessagePath(store: Store, loaded: Loaded, log: Log): MessagePath {
  const sequence = new Sequence(loaded.highestNumber);
  const writes = new WriteBatcher(store, loaded.health);
  const delivery = new DeliveryQueue({ writes, store, log, nextNumber: sequence.next });
  const announcer = new Announcer(writes, delivery, sequence.next);
  const daemonAlarms = new DaemonAlarms(new Map(loaded.states).get(DAEMON_KEY), (alarm) => announcer.publish(alarm));

  announcer.announced$.subscribe((message) => delivery.live(message));
  delivery.news$.subscribe((news) => daemonAlarms.onDelivery(news));
  writes.saveStatesOf(() => daemonAlarms.takeChangedState());
  return { store, sequence, writes, delivery, announcer, daemonAlarms };
}

export function wirePlant(
  path: MessagePath,
  states: Plant['states'],
  readings: Loaded['readings'],
  dataDir: string,
  log: Log,
): Plant {
  const { store, writes, announcer } = path;
  const publish = (message: Message): void => announcer.publish(message);
  const fleet = new Fleet(states, { dataDir, log, publish, save: () => void writes.commit() });
  const settled = (): Promise<void> => announcer.whenStored(undefined);
  return {
    states,
    fleet,
    desk: new ReadingDesk(readings, { runners: fleet.runners, store, writes, publish, settled }),
  };
}
