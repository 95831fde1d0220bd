import { describeError } from '../../../common/errors.js';
import type { Lane, QueueEntry } from '../../store/types.js';
import { LaneQueue, type Range } from './lane.js';

/** How many items each lane keeps in memory. Older ones are only on disk. */
const EVENTS_IN_MEMORY = 250;
const ESTIMATES_IN_MEMORY = 1000;

interface Due {
  entries: QueueEntry[];
  /** Whether a read of the disk is still under way. */
  reading: boolean;
  /** Why the backlog cannot be read; null when it can. */
  unreadable: string | null;
}

/** What waits for one output, in the order of delivery: events as they happened, and fresh estimates ahead of old ones. */
export class OutputQueue {
  private readonly lanes: Record<Lane, LaneQueue>;

  constructor(read: (lane: Lane, range: Range, itemLimit: number) => Promise<QueueEntry[]>) {
    this.lanes = {
      events: new LaneQueue(EVENTS_IN_MEMORY, read.bind(null, 'events')),
      estimates: new LaneQueue(ESTIMATES_IN_MEMORY, read.bind(null, 'estimates')),
    };
  }

  reopen(before: number): void {
    for (const lane of Object.values(this.lanes)) lane.reopen(before);
  }

  push(entry: QueueEntry): void {
    this.lanes[entry.lane].push(entry);
  }

  async due(batchSize: number): Promise<Due> {
    const { events, estimates } = this.lanes;
    let unreadable: string | null = null;
    const [oldEvents, oldEstimates] = await Promise.all(
      [events, estimates].map((lane) =>
        lane.onDisk(batchSize).catch((error) => {
          unreadable = describeError(error);
          return [];
        }),
      ),
    );
    // Newer events never pass older ones, even those that cannot be read now: "cleared" must not precede "raised".
    const inOrder = events.hasBacklog ? (oldEvents ?? []) : events.inMemory(batchSize);
    const entries = [...inOrder, ...estimates.inMemory(Infinity), ...(oldEstimates ?? [])];
    const reading = !unreadable && (events.hasBacklog || estimates.hasBacklog);
    return { entries, reading, unreadable };
  }

  remove(entries: readonly QueueEntry[]): void {
    for (const lane of Object.values(this.lanes)) lane.remove(entries);
  }
}
