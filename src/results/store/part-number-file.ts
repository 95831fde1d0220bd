import { closeSync, constants, fstatSync, fsyncSync, openSync, readFileSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import * as z from 'zod';
import type { StoredMessage } from '../../vocabulary/messages.js';

const BLOCK_BYTES = 4096;
const pairs = z.array(z.tuple([z.string(), z.int()]));

/**
 * The highest part number that each machine has given. It is kept outside the database, which a restore takes back in
 * time. The file is padded and written over in place, which works on a full disk too.
 */
export class PartNumberFile {
  private readonly path: string;
  private readonly given = new Map<string, number>();

  constructor(dataDir: string) {
    this.path = join(dataDir, 'part-numbers');
  }

  read(): [string, number][] {
    try {
      for (const [machine, number] of pairs.parse(JSON.parse(readFileSync(this.path, 'utf8'))))
        this.note(machine, number);
    } catch {
      // A file that is missing or damaged adds nothing: the database has the numbers too.
    }
    return [...this.given];
  }

  /** Returns whether there is a new number among these. */
  noteParts(messages: readonly StoredMessage[]): boolean {
    return messages.filter((one) => one.type === 'part' && this.note(one.machine, one.number ?? 0)).length > 0;
  }

  /** Returns whether it could be written. */
  write(): boolean {
    const json = Buffer.from(JSON.stringify(this.read()));
    let file: number | undefined;
    try {
      file = openSync(this.path, constants.O_WRONLY | constants.O_CREAT);
      const bytes = Math.max(fstatSync(file).size, BLOCK_BYTES * Math.ceil(json.length / BLOCK_BYTES));
      const padded = Buffer.alloc(bytes, ' ');
      json.copy(padded);
      const written = writeSync(file, padded, 0, bytes, 0);
      fsyncSync(file);
      // The text never shrinks, so what lies beyond it is blank.
      return written >= json.length;
    } catch {
      return false;
    } finally {
      if (file !== undefined) closeSync(file);
    }
  }

  private note(machine: string, number: number): boolean {
    const isNew = number > (this.given.get(machine) ?? 0);
    if (isNew) this.given.set(machine, number);
    return isNew;
  }
}
