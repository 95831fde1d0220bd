import type { Measurement, ModelScore, ReadingTarget } from '../learning/readings.js';
import type { ChartMessage } from '../../pipeline/machine/recent-messages.js';
import type { AlarmMessage, MachineState, ReadingMessage } from '../../vocabulary/messages.js';
import type { PartListing, PartTrace } from '../../vocabulary/parts.js';
import type { MachineRequest } from '../../vocabulary/requests.js';

/** What people can do to the machines. Actions resolve once they are stored and announced. */
export interface MachineBackend {
  act(machine: string, request: MachineRequest): Promise<MachineState>;
  passes(machine: string): PartListing;
  trace(machine: string): PartTrace | null;
  recent(machine: string): ChartMessage[];
  acknowledge(id: string): Promise<AlarmMessage>;
  shelve(id: string, seconds: number): Promise<AlarmMessage>;
  readings: {
    all(): ReadingMessage[];
    scores(): (ModelScore & { ignored: number })[];
    add(target: ReadingTarget, measurement: Measurement): Promise<ReadingMessage>;
    correct(id: string, changes: Partial<Measurement>): Promise<ReadingMessage>;
    delete(id: string): Promise<ReadingMessage>;
  };
}
