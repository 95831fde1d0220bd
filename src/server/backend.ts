import type { Measurement, ModelScore } from '../learning/readings.js';
import type {
  AlarmMessage,
  Band,
  HelloMessage,
  MachineState,
  ReadingMessage,
  StoredMessage,
} from '../monitor/messages.js';
import type { OutputHealth } from '../outputs/outbox.js';
import type { MessageQuery } from '../store/types.js';

export interface Health {
  ok: boolean;
  /** Each thing that is wrong, in words. */
  problems: string[];
  machines: { id: string; link: string; reason: string | null }[];
  outputs: OutputHealth[];
  store: { problem: string | null; unsavedLost: number };
}

export type MachineAction =
  | { type: 'select'; operation: string }
  | { type: 'new-insert' | 'teach' | 'unpin'; operation?: string }
  | { type: 'pin'; operation?: string; band?: Band }
  | { type: 'control'; enabled: boolean };

/** What the server needs of the daemon. Actions resolve once they are stored and announced. */
export interface Backend {
  /** Calls back at a moment when all that the greeting tells of has been announced. */
  greet<T>(use: (hello: HelloMessage) => T): Promise<T>;
  health(): Health;
  messages(query: MessageQuery): Promise<StoredMessage[]>;
  /** Where to resume for a client that last saw `seq`: earlier, if that message overtook others. */
  resumePoint(seq: number): number;
  act(machine: string, action: MachineAction): Promise<MachineState>;
  acknowledge(id: string): Promise<AlarmMessage>;
  shelve(id: string, seconds: number): Promise<AlarmMessage>;
  readings: {
    all(): ReadingMessage[];
    scores(): (ModelScore & { ignored: number })[];
    add(target: { machine?: string; cut?: string }, measurement: Measurement): Promise<ReadingMessage>;
    correct(id: string, changes: Partial<Measurement>): Promise<ReadingMessage>;
    delete(id: string): Promise<ReadingMessage>;
  };
  cutsCsv(filter: { machine?: string; operation?: string; measuredOnly?: boolean }): AsyncIterable<string>;
}
