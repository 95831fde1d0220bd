import { createReadStream } from 'node:fs';
import type { Encoding } from '../../common/encoding.js';
import { InputError } from '../../common/errors.js';
import { findLineEnd, NumberLineScanner, wholeLinesEnd } from '../../common/number-lines.js';
import type { SampleBlock } from '../../signal/types.js';
import type { Layout } from './layout.js';
import type { SampleCollector } from './sample-collector.js';
import { splitCells } from './values.js';

const LONGEST_LINE_BYTES = 2 ** 20;
const [LF, CR] = Buffer.from('\n\r');

/** The file's bytes, with ASCII as one byte a character, ending in a line end. */
async function* asciiCompatible(
  path: string,
  encoding: Encoding,
  onRead: (bytes: number) => void,
): AsyncGenerator<Buffer> {
  const decoder = encoding.startsWith('utf-16') ? new TextDecoder(encoding) : null;
  for await (const chunk of createReadStream(path, { highWaterMark: 256 * 1024 }) as AsyncIterable<Buffer>) {
    onRead(chunk.length);
    yield decoder ? Buffer.from(decoder.decode(chunk, { stream: true })) : chunk;
  }
  yield Buffer.of(LF);
}

/** Feeds a text file's rows to the collector, and yields the blocks that each chunk fills. */
export async function* feedText(
  path: string,
  { encoding, separator }: { encoding: Encoding; separator: string },
  layout: Layout,
  collector: SampleCollector,
  onRead: (bytes: number) => void,
): AsyncGenerator<SampleBlock[]> {
  const scanner = layout.paired
    ? null
    : new NumberLineScanner(separator.charCodeAt(0), layout.decimalMark.charCodeAt(0));
  const decoder = new TextDecoder(encoding === 'windows-1252' ? encoding : 'utf-8');
  let pending: Buffer = Buffer.alloc(0);
  let line = 0;
  let afterCr = false;

  function readLines(bytes: Buffer, end: number): void {
    for (let at = 0; at < end; at++) {
      const finishesCrLf = afterCr && bytes[at] === LF;
      afterCr = false;
      if (finishesCrLf) continue;
      const start = at;
      at = ++line > layout.firstRow && scanner ? scanner.scan(bytes, start) : -1;
      if (scanner && at >= 0 && scanner.count === layout.width) collector.addValues(scanner.values, line);
      else {
        at = findLineEnd(bytes, start);
        if (line > layout.firstRow && at > start)
          collector.addCells(splitCells(decoder.decode(bytes.subarray(start, at)), separator), line);
      }
      afterCr = bytes[at] === CR;
    }
  }

  for await (const chunk of asciiCompatible(path, encoding, onRead)) {
    const bytes = pending.length ? Buffer.concat([pending, chunk]) : chunk;
    const end = wholeLinesEnd(bytes);
    readLines(bytes, end);
    pending = bytes.subarray(end);
    if (pending.length > LONGEST_LINE_BYTES)
      throw new InputError(`${path}:${line + 1}: a line of over 1 MiB, so not a row of samples`);
    yield collector.take(false);
  }
}
