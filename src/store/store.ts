import { Worker } from 'node:worker_threads';
import { describeError, InputError, UnavailableError } from '../common/errors.js';
import type { DatabaseWorker } from './database-worker.js';
import type { StoreSettings } from './types.js';

export interface Call {
  method: keyof DatabaseWorker;
  args: unknown[];
}

export type Reply = { result: unknown } | { error: string; badInput: boolean };

/** The database on a thread of its own, so that no wait for the disk holds up a sample. Calls are answered in order. */
export class Store {
  private worker: Worker | null = null;
  private failure: string | null = null;
  private readonly waiting: ((reply: Reply) => void)[] = [];

  constructor(
    private readonly dataDir: string,
    private readonly settings: StoreSettings,
  ) {}

  start(): void {
    const { dataDir, settings } = this;
    this.worker = new Worker(new URL('./thread.js', import.meta.url), {
      workerData: { dataDir, settings },
      resourceLimits: { maxYoungGenerationSizeMb: 4 },
    });
    this.worker.on('message', (reply: Reply) => this.waiting.shift()?.(reply));
    this.worker.on('error', (error) => {
      this.failure = `the store's thread ended (${describeError(error)}); restart the daemon`;
      for (const answer of this.waiting.splice(0)) answer({ error: this.failure, badInput: false });
    });
  }

  call<Method extends keyof DatabaseWorker>(
    method: Method,
    ...args: Parameters<DatabaseWorker[Method]>
  ): Promise<ReturnType<DatabaseWorker[Method]>> {
    return new Promise((resolve, reject) => {
      if (!this.worker || this.failure) throw new UnavailableError(this.failure ?? 'the store is closed');
      this.waiting.push((reply) => {
        if ('result' in reply) resolve(reply.result as ReturnType<DatabaseWorker[Method]>);
        else reject(reply.badInput ? new InputError(reply.error) : new UnavailableError(reply.error));
      });
      this.worker.postMessage({ method, args } satisfies Call);
    });
  }

  /** Resolves to what could not be saved, in words, or to null. */
  async stop(): Promise<string | null> {
    const lost = await this.call('close').catch(
      (error) => `the last messages may not be saved: ${describeError(error)}`,
    );
    await this.worker?.terminate();
    this.worker = null;
    return lost;
  }
}
