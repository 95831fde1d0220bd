import type { Writable } from 'node:stream';

/** Well below the size at which a client counts as slow, since gathered bytes count as unsent. */
const MOST_GATHERED_BYTES = 16 * 1024;

/** Joins the writes of one turn of the event loop into one system call, which costs more than making a message. */
export class WriteGatherer {
  private due: NodeJS.Immediate | undefined;

  constructor(private readonly stream: Writable) {}

  /** Call it before a write that may wait for the end of this turn. */
  gather(): void {
    if (this.stream.writableLength > MOST_GATHERED_BYTES) this.flush();
    if (this.due) return;
    this.stream.cork();
    this.due = setImmediate(() => this.flush());
  }

  flush(): void {
    if (!this.due) return;
    clearImmediate(this.due);
    this.due = undefined;
    this.stream.uncork();
  }
}
