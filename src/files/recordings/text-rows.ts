import { open } from 'node:fs/promises';
import type { Encoding } from '../../common/encoding.js';
import { InputError } from '../../common/errors.js';
import { findLineEnd, NumberLineScanner, wholeLinesEnd } from '../../common/number-lines.js';
import type { SampleBlock } from '../../pipeline/signal/types.js';
import type { Layout } from './layout.js';
import type { SampleCollector } from './sample-collector.js';
import { splitCells } from './values.js';

const CHUNK_BYTES = 256 * 1024;
const LONGEST_LINE_BYTES = 2 ** 20;
const [LF, CR] = Buffer.from('\n\r');

/** The file's bytes, with ASCII as one byte a character, ending in a line end. Each chunk overwrites the one before. */
async function* asciiCompatible(
  path: string,
  encoding: Encoding,
  onRead: (bytes: number) => void,
): AsyncGenerator<Buffer> {
  const decoder = encoding.startsWith('utf-16') ? new TextDecoder(encoding) : null;
  const buffer = Buffer.allocUnsafe(CHUNK_BYTES);
  const file = await open(path);
  try {
    for (let length; (length = (await file.read(buffer)).bytesRead);) {
      onRead(length);
      const chunk = buffer.subarray(0, length);
      yield decoder ? Buffer.from(decoder.decode(chunk, { stream: true })) : chunk;
    }
  } finally {
    await file.close();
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
    : new NumberLineScanner(layout.width, separator.charCodeAt(0), layout.decimalMark.charCodeAt(0));
  const decoder = new TextDecoder(encoding === 'windows-1252' ? encoding : 'utf-8');
  let pending: Buffer = Buffer.alloc(0);
  let line = 0;
  let afterCr = false;

  function readLines(bytes: Buffer, start: number, end: number): void {
    for (let at = start; at < end;) {
      if (afterCr && bytes[at] === LF) at++;
      else at = readPlain(bytes, at, end) ?? readAnyLine(bytes, at);
      afterCr = bytes[at - 1] === CR;
    }
  }

  function readPlain(bytes: Buffer, start: number, end: number): number | null {
    if (!scanner || line < layout.firstRow) return null;
    const after = scanner.scan(bytes, start, end);
    collector.addRows(scanner.values, scanner.lines, line + 1);
    line += scanner.lines;
    return scanner.lines ? after : null;
  }

  function readAnyLine(bytes: Buffer, start: number): number {
    const end = findLineEnd(bytes, start);
    if (++line > layout.firstRow && end > start)
      collector.addCells(splitCells(decoder.decode(bytes.subarray(start, end)), separator), line);
    return end + 1;
  }

  for await (const chunk of asciiCompatible(path, encoding, onRead)) {
    const end = wholeLinesEnd(chunk);
    if (end) {
      const afterFirst = findLineEnd(chunk, 0) + 1;
      const firstLine = Buffer.concat([pending, chunk.subarray(0, afterFirst)]);
      readLines(firstLine, 0, firstLine.length);
      readLines(chunk, afterFirst, end);
    }
    pending = Buffer.concat(end ? [chunk.subarray(end)] : [pending, chunk]);
    if (pending.length > LONGEST_LINE_BYTES)
      throw new InputError(`${path}:${line + 1}: a line of over 1 MiB, so not a row of samples`);
    yield collector.take(false);
  }
}
