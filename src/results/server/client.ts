import type { WebSocket } from 'ws';
import * as z from 'zod';
import type { Message, ServerMessage } from '../../vocabulary/messages.js';
import type { WriteGatherer } from './write-gatherer.js';

const USUAL_TYPES = ['estimate', 'cut', 'part', 'part-revised', 'alarm', 'status', 'reading', 'machine'] as const;
/** Above the first a client misses what the next message supersedes anyway; above the second it is cut off. */
const THINNING_BYTES = 64 * 1024;
const CUTOFF_BYTES = 1024 * 1024;
const SUPERSEDED: Message['type'][] = ['estimate', 'status', 'trace', 'spectrum'];

export const subscriptionSchema = z.object({
  machines: z.array(z.string().max(300)).max(1000).optional(),
  types: z
    .array(z.enum([...USUAL_TYPES, 'trace', 'spectrum', 'change']))
    .max(100)
    .optional(),
});
export type Subscription = z.output<typeof subscriptionSchema>;

/** One websocket client: what it wants, and how far behind it is. */
export class Client {
  alive = true;
  private types = new Set<string>();
  private machines: Set<string> | null = null;
  /** Live messages that wait while it is caught up on older ones. */
  private held: { frames: Buffer[]; bytes: number } | null = null;

  constructor(
    readonly socket: WebSocket,
    private readonly writes?: WriteGatherer,
  ) {}

  subscribe({ machines, types }: Subscription): void {
    this.types = new Set(types ?? USUAL_TYPES);
    this.machines = machines ? new Set(machines) : null;
  }

  wants({ type, machine }: Message): boolean {
    return this.types.has(type) && (machine === null || (this.machines?.has(machine) ?? true));
  }

  /** Resolves when the operating system has taken it. */
  reply(message: ServerMessage): Promise<void> {
    if (this.socket.bufferedAmount > CUTOFF_BYTES) this.socket.terminate();
    return new Promise((resolve) => this.socket.send(JSON.stringify(message), () => resolve()));
  }

  send(type: Message['type'], frame: Buffer): void {
    const { socket, held } = this;
    const behind = held?.bytes ?? socket.bufferedAmount;
    if (behind > THINNING_BYTES && SUPERSEDED.includes(type)) return;
    if (behind > CUTOFF_BYTES) socket.terminate();
    else if (held) {
      held.frames.push(frame);
      held.bytes += frame.length;
    } else {
      this.writes?.gather();
      socket.send(frame, { binary: false });
      if (type === 'alarm') this.writes?.flush();
    }
  }

  async holdDuring(work: () => Promise<void>): Promise<void> {
    const held = (this.held = { frames: [] as Buffer[], bytes: 0 });
    await work();
    this.held = null;
    for (const frame of held.frames) this.socket.send(frame, { binary: false });
  }
}
