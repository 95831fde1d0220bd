import { Worker } from 'node:worker_threads';
import { createBirpc, type BirpcReturn } from 'birpc';
import { describeError, InputError, UnavailableError } from '../../common/errors.js';
import type { DatabaseWorker } from './database-worker.js';
import type { StoreSettings } from './types.js';

/** How an error crosses from the store's thread, since `postMessage` would lose its class. */
export interface ThreadError {
  message: string;
  badInput: boolean;
}

/** The database on a thread of its own, so that no wait for the disk holds up a sample. Calls are answered in order. */
export class Store {
  private worker: Worker | null = null;
  private rpc: BirpcReturn<DatabaseWorker, object, false> | null = null;
  private whyUnavailable = 'the store is closed';

  constructor(
    private readonly dataDir: string,
    private readonly settings: StoreSettings,
  ) {}

  start(): void {
    const { dataDir, settings } = this;
    const worker = new Worker(new URL('./thread.js', import.meta.url), {
      workerData: { dataDir, settings },
      resourceLimits: { maxYoungGenerationSizeMb: 4 },
    });
    this.worker = worker;
    this.rpc = createBirpc<DatabaseWorker, object, false>(
      {},
      {
        post: (message) => worker.postMessage(message),
        on: (receive) => void worker.on('message', receive),
        // No timeout: a write to a stalled disk may still succeed, and must not be reported as failed.
        timeout: -1,
        proxify: false,
      },
    );
    worker.on('error', (error) => {
      this.whyUnavailable = `the store's thread ended (${describeError(error)}); restart the daemon`;
      this.rpc?.$close(new Error(this.whyUnavailable));
      this.rpc = null;
    });
  }

  async call<Method extends keyof DatabaseWorker>(
    method: Method,
    ...args: Parameters<DatabaseWorker[Method]>
  ): Promise<ReturnType<DatabaseWorker[Method]>> {
    if (!this.rpc) throw new UnavailableError(this.whyUnavailable);
    try {
      return await this.rpc.$call(method, ...args);
    } catch (error) {
      const { message, badInput } = error as ThreadError;
      throw badInput ? new InputError(message) : new UnavailableError(message);
    }
  }

  /** Resolves to what could not be saved, in words, or to null. */
  async stop(): Promise<string | null> {
    const lost = await this.call('close').catch(
      (error) => `the last messages may not be saved: ${describeError(error)}`,
    );
    await this.worker?.terminate();
    this.worker = this.rpc = null;
    return lost;
  }
}
