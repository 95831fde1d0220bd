import { mkdir, open, readdir, rm, stat, type FileHandle } from 'node:fs/promises';
import { join } from 'node:path';
import { describeError } from '../../common/errors.js';
import type { Log } from '../../common/log.js';
import type { SampleBlock } from '../../pipeline/signal/types.js';
import type { Message } from '../../vocabulary/messages.js';

/** Time recorded before and after a cut, which a replay needs to find the zero. */
const LEAD_MS = 3000;
const TAIL_MS = 1500;
/** Limits on buffered samples. They bound how far back an alarm's recording starts, and how far writing may lag. */
const MOST_SAMPLES_HELD = 600_000;
const LONGEST_HELD_MS = 60_000;
const LINES_PER_WRITE = 500;
const HEADER = 'time (s),Fx (N),Fy (N),Fz (N),temperature,saturated\n';

/** One recording file in progress. */
interface Take {
  name: string;
  blocks: SampleBlock[];
  waitingSamples: number;
  /** Null while the cut goes on. */
  untilMs: number | null;
  ended: boolean;
  wake: () => void;
}

/**
 * Writes raw forces, for each cut or around each alarm, as CSV that `replay` reads. At the size limit the oldest files
 * are deleted.
 */
export class Recorder {
  private readonly folder: string;
  private recent: SampleBlock[] = [];
  private cutStartMs: number | null = null;
  private lastCutEndMs = 0;
  private take: Take | null = null;
  private writing: Promise<void> = Promise.resolve();
  private files: { path: string; bytes: number }[] | null = null;
  private failing = false;

  constructor(
    dataDir: string,
    private readonly machine: string,
    private readonly settings: { when: 'cuts' | 'alarms'; maxMegabytes: number },
    private readonly sampleRate: number,
    private readonly log: Log,
  ) {
    this.folder = join(dataDir, 'recordings', encodeURIComponent(machine));
  }

  add(block: SampleBlock): void {
    const { recent, take } = this;
    recent.push(block);
    const keepFromMs = Math.max((this.cutStartMs ?? block.startMs) - 2 * LEAD_MS, block.startMs - LONGEST_HELD_MS);
    const isOld = ({ startMs, first }: SampleBlock): boolean =>
      startMs < keepFromMs || block.first - first > MOST_SAMPLES_HELD;
    if (recent.length % 64 === 0 && isOld(recent[0])) this.recent = recent.filter((held) => !isOld(held));
    if (!take) return;
    take.blocks.push(block);
    take.waitingSamples += block.fz.length;
    if (block.startMs > (take.untilMs ?? Infinity) || take.waitingSamples > 2 * MOST_SAMPLES_HELD) this.endTake();
    else if (take.waitingSamples >= LINES_PER_WRITE) take.wake();
  }

  observe(message: Message): void {
    if (message.type === 'alarm' && message.change === 'raised') this.beginTake(message.time, Date.parse(message.time));
    if (message.type !== 'status') return;
    const timeMs = Date.parse(message.time);
    const cutting = message.state === 'cutting';
    if (cutting && this.cutStartMs === null) {
      this.cutStartMs = timeMs;
      if (this.settings.when === 'cuts') {
        this.endTake();
        this.beginTake(message.time, timeMs);
      }
    }
    if (!cutting && this.cutStartMs !== null) [this.cutStartMs, this.lastCutEndMs] = [null, timeMs];
    if (this.take && !cutting) this.take.untilMs ??= timeMs + TAIL_MS;
    if (message.state === 'offline') this.endTake();
  }

  stop(): Promise<void> {
    this.endTake();
    return this.writing;
  }

  private beginTake(time: string, timeMs: number): void {
    const untilMs = this.cutStartMs === null ? timeMs + TAIL_MS : null;
    if (this.take) return void (this.take.untilMs = untilMs);
    const fromMs = this.cutStartMs === null ? timeMs - LEAD_MS : Math.max(this.lastCutEndMs, this.cutStartMs - LEAD_MS);
    const blocks = this.recent.filter(({ startMs, periodMs, fz }) => startMs + periodMs * fz.length >= fromMs);
    if (!blocks.length) return;
    const take = (this.take = {
      name: `${time.replaceAll(':', '')}.csv`,
      blocks,
      waitingSamples: 0,
      untilMs,
      ended: false,
      wake: () => {},
    });
    this.writing = this.writing.then(() => this.save(take));
  }

  private endTake(): void {
    if (!this.take) return;
    this.take.ended = true;
    this.take.wake();
    this.take = null;
  }

  private async save(take: Take): Promise<void> {
    let handle: FileHandle | undefined;
    try {
      const files = (this.files ??= await this.listFiles());
      const file = { path: join(this.folder, take.name), bytes: 0 };
      handle = await open(file.path, 'w');
      files.push(file);
      let total = files.reduce((bytes, one) => bytes + one.bytes, 0);
      for await (const text of this.lines(take)) {
        for (total += text.length; total > this.settings.maxMegabytes * 2 ** 20; total -= files.shift()?.bytes ?? 0) {
          if (files[0] === file) throw new Error(`one recording fills record.maxMegabytes; ${take.name} ends early`);
          await rm(files[0].path, { force: true });
        }
        await handle.appendFile(text);
        file.bytes += text.length;
      }
      this.failing = false;
    } catch (error) {
      if (!this.failing) this.log.warn(`${this.machine}: cannot record: ${describeError(error)}`);
      [this.failing, this.files] = [true, null];
      if (this.take === take) this.endTake();
    }
    await handle?.close().catch(() => {});
  }

  private async listFiles(): Promise<{ path: string; bytes: number }[]> {
    await mkdir(this.folder, { recursive: true });
    const paths = (await readdir(this.folder))
      .filter((name) => /^\d{4}-.*Z\.csv$/.test(name))
      .sort()
      .map((name) => join(this.folder, name));
    return Promise.all(paths.map(async (path) => ({ path, bytes: (await stat(path)).size })));
  }

  /** Yields the CSV in small pieces, so that formatting it never delays an estimate. */
  private async *lines(take: Take): AsyncGenerator<string> {
    const origin = take.blocks[0].first;
    let text = HEADER;
    let count = 0;
    while (take.blocks.length || !take.ended) {
      if (!take.blocks.length) await new Promise<void>((resolve) => (take.wake = resolve));
      take.waitingSamples = 0;
      for (const { first, fx, fy, fz, temperature, saturated } of take.blocks.splice(0)) {
        for (let i = 0; i < fz.length; i++) {
          const degrees = temperature && !Number.isNaN(temperature[i]) ? temperature[i].toFixed(1) : '';
          const seconds = ((first + i - origin) / this.sampleRate).toFixed(7);
          text += `${seconds},${fx[i].toFixed(3)},${fy[i].toFixed(3)},${fz[i].toFixed(3)},${degrees},${saturated?.[i] ?? 0}\n`;
          if (++count % LINES_PER_WRITE) continue;
          yield text;
          text = '';
        }
      }
    }
    yield text;
  }
}
