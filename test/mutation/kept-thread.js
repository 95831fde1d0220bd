import { EventEmitter } from 'node:events';
import { join } from 'node:path';
import { Worker } from 'node:worker_threads';

// Vitest starts a thread for each test file of each mutant, and loading the project there takes far longer than the
// tests do. This pool keeps one thread, and answers vitest's requests to start and stop it without doing so.
let thread;
let loadedMutant = false;
/** The `KeptThread` of the test file that is running. */
let current;

class KeptThread extends EventEmitter {
  name = 'kept-thread';
  running = Promise.resolve();

  constructor(options) {
    super();
    this.options = options;
  }

  async start() {
    current = this;
    this.isNew = !thread;
    if (thread) return;
    const { distPath, env, execArgv } = this.options;
    thread = new Worker(join(distPath, 'workers/threads.js'), { env, execArgv });
    thread.on('message', (message) => {
      if (message.type === 'testfileFinished') current.finished();
      current.emit('message', message);
    });
    thread.on('error', (error) => {
      thread = undefined;
      current.finished?.();
      current.emit('error', error);
    });
  }

  send(message) {
    const request = message.__vitest_worker_request__ && message.type;
    if (request === 'start') this.config = message.context.config;
    if (request === 'start' && !this.isNew) this.answer('started');
    else if (request === 'stop') this.answer('stopped');
    else if (request === 'run') this.run(message);
    else thread.postMessage(message);
  }

  /** A "static" mutant acts while a module loads, so the modules are loaded anew for it, and again after it. */
  run(message) {
    const isStatic = message.context.providedContext.mutantActivation === 'static';
    const mutant = isStatic && message.context.providedContext.activeMutant;
    const config = { ...this.config, isolate: mutant !== loadedMutant };
    loadedMutant = mutant;
    this.running = new Promise((resolve) => (this.finished = resolve));
    thread.postMessage({ ...message, context: { ...message.context, config } });
  }

  answer(type) {
    void this.running.then(() => setImmediate(() => this.emit('message', { type, __vitest_worker_response__: true })));
  }

  async stop() {}

  deserialize(message) {
    return message;
  }
}

/** A plugin, since Stryker overrides the `pool` of the configuration. */
export const keptThread = () => ({
  name: 'kept-thread',
  configureVitest({ project }) {
    project.config.pool = 'kept-thread';
    project.config.poolRunner = { name: 'kept-thread', createPoolWorker: (options) => new KeptThread(options) };
  },
});
