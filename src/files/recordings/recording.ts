import { detectEncoding } from '../../common/encoding.js';
import { InputError } from '../../common/errors.js';
import { separatorOf } from '../../common/number-lines.js';
import type { SampleBlock } from '../../pipeline/signal/types.js';
import { inFile, inspectFile, readWorkbook, type InputFile } from '../input-file.js';
import { findChannels, type ChannelChoices, type Channels, type Scale } from './channels.js';
import { commonest, filledWidth, findLayout, type Layout } from './layout.js';
import { readTime, SampleCollector } from './sample-collector.js';
import { feedText } from './text-rows.js';
import { findTiming } from './timing.js';
import { joinPairs, splitCells } from './values.js';

const HEAD_ROWS = 2500;

export interface RecordingOptions {
  axes?: ChannelChoices;
  rate?: number;
  /** Newtons per unit of the file. */
  scale?: Scale;
  sheet?: string;
}

export interface Recording {
  format: string;
  sampleRate: number;
  originSeconds: number;
  channels: Channels;
  /** Complete once the blocks have been read. */
  warnings: string[];
  /**
   * Streams the samples. A block's arrays are filled anew once the next block is asked for. `onProgress` gets the share
   * of the file that has been read.
   */
  blocks(onProgress?: (share: number) => void): AsyncGenerator<SampleBlock>;
}

/** The first rows of a file, and a way to feed all of them to a collector. */
interface Rows {
  head: string[][];
  separator: string;
  feed(
    layout: Layout,
    collector: SampleCollector,
    onProgress?: (share: number) => void,
  ): AsyncIterable<SampleBlock[]> | Iterable<SampleBlock[]>;
}

function textRows(path: string, { head, size }: InputFile): Rows {
  const encoding = detectEncoding(head);
  const all = new TextDecoder(encoding).decode(head).split(/\r\n|\r|\n/);
  const lines = all.slice(0, Math.min(HEAD_ROWS, all.length - Number(head.length < size)));
  const late = lines.filter((line) => /\d/.test(line)).slice(-50);
  const separator = lines[0]?.startsWith('LabVIEW Measurement\t')
    ? '\t'
    : (commonest(late.map((line) => separatorOf(line.replace(/"[^"]*"/g, '0')))) ?? ',');
  return {
    head: lines.map((line) => splitCells(line, separator)),
    separator,
    feed(layout, collector, onProgress) {
      let read = 0;
      return feedText(path, { encoding, separator }, layout, collector, (bytes) =>
        onProgress?.((read += bytes) / size),
      );
    },
  };
}

async function workbookRows(path: string, sheetName?: string): Promise<Rows> {
  const sheets = (await readWorkbook(path)).sort((a, b) => b.rows.length - a.rows.length);
  const long = sheets.filter(({ name, rows }) =>
    sheetName === undefined ? rows.length >= Math.min(100, sheets[0].rows.length) : name === sheetName,
  );
  if (long.length !== 1)
    throw new InputError(`${path}: choose a sheet with --sheet from: ${sheets.map(({ name }) => name).join(', ')}`);
  const [{ rows }] = long;
  return {
    head: rows.slice(0, HEAD_ROWS),
    separator: '',
    *feed({ firstRow }, collector) {
      for (let i = firstRow; i < rows.length; i++) collector.addCells(rows[i], i + 1);
      yield collector.take(false);
    },
  };
}

/** A DynoWare, LabVIEW, Yokogawa or catman export, delimited text or xlsx. Text is streamed, so its length does not matter. */
export async function openRecording(path: string, options: RecordingOptions = {}): Promise<Recording> {
  const file = await inspectFile(path);
  const rows = file.isWorkbook ? await workbookRows(path, options.sheet) : textRows(path, file);
  return inFile(path, () => {
    const layout = findLayout(rows.head, rows.separator);
    const samples = rows.head
      .slice(layout.firstRow)
      .filter(filledWidth)
      .map((cells) => (layout.paired ? joinPairs(cells) : cells));
    const known: string[] = [];
    const warn = (text: string): void => void known.push(text);
    const channels = findChannels(layout, samples, options.axes ?? {}, options.scale, warn);
    const { time } = channels;
    const times = time
      ? samples.map((cells) => readTime(cells, channels, layout) * time.gain).filter(Number.isFinite)
      : null;
    const declared = layout.rates?.[channels.fz.index] ?? layout.declaredRate;
    const timing = findTiming(times, { given: options.rate, declared }, !!time?.unit, warn);
    const warnings = [...known];

    async function* blocks(onProgress?: (share: number) => void): AsyncGenerator<SampleBlock> {
      const collector = new SampleCollector(layout, channels, timing);
      for await (const full of rows.feed(layout, collector, onProgress)) {
        for (const block of full) {
          yield block;
          collector.recycle(block);
        }
      }
      yield* collector.take(true);
      const found = [
        ...collector.unreadable.describe('rows that could not be read and were skipped'),
        ...collector.gaps.describe('gaps in the time column'),
        ...collector.backSteps.describe('places where time runs backwards, played on as if it did not'),
      ];
      warnings.splice(known.length, Infinity, ...found);
    }
    const { sampleRate, originSeconds } = timing;
    return { format: file.isWorkbook ? 'xlsx' : layout.format, sampleRate, originSeconds, channels, warnings, blocks };
  });
}
