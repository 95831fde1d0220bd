import { setTimeout as sleep } from 'node:timers/promises';
import { positive } from '../../../common/config-fields.js';
import { CHANNEL_NAMES } from '../columns.js';
import type { StreamSettings } from '../fields.js';
import type { FrameSink, Line, Protocol, ProtocolDefinition } from '../types.js';
import { ScanDecoder } from './dataq-scans.js';
import { setupCommands } from './dataq-setup.js';

const QUIET_MS = 100;
const ECHO_MS = 1000;
const RATE_CHECK_MS = 2000;
const RATE_TOLERANCE = 0.2;

const keys = { voltRange: positive.optional().describe('DATAQ: the input range in volts, 10 by default') };

export const dataq: ProtocolDefinition<typeof keys> = {
  keys,
  prepare(settings, sink) {
    const history = { wrongRate: false };
    return (line) => new DataqProtocol(settings, sink, line, history);
  },
  // A unit sends only the inputs that it is asked for, and every model has four.
  probeWith: { channels: { fx: {}, fy: {}, fz: {}, temperature: {} } },
};

/** Kept across connections: after a wrong scan rate, samples are discarded until the rate is measured as right. */
interface DataqHistory {
  wrongRate: boolean;
}

/** DATAQ DI-1100, 1110, 1120, 2108, 4108 and 4208 in CDC mode. A channel's index is its analog input. */
class DataqProtocol implements Protocol {
  readonly stopCommand = 'stop\r';
  private replies = '';
  private decoder: ScanDecoder | null = null;
  private rateFrom: { scans: number; at: number } | null = null;
  private rateChecked = false;

  constructor(
    private readonly config: StreamSettings<typeof keys>,
    private readonly sink: FrameSink,
    private readonly line: Line,
    private readonly history: DataqHistory,
  ) {}

  async start(): Promise<void> {
    const { channels, sampleRate, voltRange = 10 } = this.config;
    const inputs = CHANNEL_NAMES.flatMap((name, position) =>
      channels[name] ? [channels[name].index ?? position] : [],
    ).sort();
    this.line.write('stop\r');
    await this.drain();
    const model = (await this.ask('info 1')).replace('info 1', '').trim();
    for (const command of setupCommands(model, inputs, sampleRate, voltRange)) await this.ask(command);
    await this.drain();
    const problem = this.sink.layout(Array<null>(Math.max(...inputs) + 1).fill(null));
    if (problem) throw new Error(problem);
    this.decoder = new ScanDecoder(inputs, voltRange, model === '1100' ? ~3 : -1);
    this.line.write('start\r');
  }

  receive(chunk: Buffer): boolean {
    if (!this.decoder) {
      this.replies = (this.replies + chunk.toString('latin1')).slice(-200);
      return false;
    }
    const decoded = this.decoder.decode(chunk, this.history.wrongRate ? null : this.sink);
    if (!this.rateChecked) this.checkRate(this.decoder.scans);
    return decoded;
  }

  /** Measures the scan rate, since DATAQ's sources disagree on whether srate counts scans or single samples. */
  private checkRate(scans: number): void {
    const at = performance.now();
    this.rateFrom ??= { scans, at };
    if (at - this.rateFrom.at < RATE_CHECK_MS) return;
    const rate = (1000 * (scans - this.rateFrom.scans)) / (at - this.rateFrom.at);
    this.rateChecked = true;
    this.history.wrongRate = Math.abs(rate / this.config.sampleRate - 1) > RATE_TOLERANCE;
    if (this.history.wrongRate) {
      throw new Error(
        `the DATAQ unit sends ${Math.round(rate)} scans a second, at a set rate of ${this.config.sampleRate}`,
      );
    }
  }

  private pause(ms: number): Promise<void> {
    return sleep(ms, undefined, { signal: this.line.signal });
  }

  private async drain(): Promise<void> {
    do {
      this.replies = '';
      await this.pause(QUIET_MS);
    } while (this.replies);
  }

  /** Returns the echo, which for `info` carries the answer. */
  private async ask(command: string): Promise<string> {
    this.replies = '';
    this.line.write(`${command}\r`);
    for (let waited = 0; waited < ECHO_MS; waited += 5) {
      await this.pause(5);
      const echo = new RegExp(`${command}[^\r]*(?=\r)`).exec(this.replies);
      if (echo) return echo[0].replaceAll('\0', '');
    }
    throw new Error(`no DATAQ unit answers "${command}": is it in CDC mode (its light blinks yellow)?`);
  }
}
