import type { Line, Protocol } from '../sources/types.js';
import { MM_PER_SECOND, type ItemTable } from './item-table.js';
import type { CncConfig, Role } from './schema.js';

type ShdrConfig = Pick<Extract<CncConfig, { type: 'shdr' }>, 'device' | 'feedRateUnit' | 'items'>;

const LONGEST_LINE = 65_536;
const TIMESTAMP = /^(\d{4}-\d\d-\d\d[T ][\d:.]+Z?)?(@[\d.]+)?$/;
const CONDITION_LEVEL = /^(normal|warning|fault|unavailable)$/i;

/** SHDR carries no types. These are the names that the adapters of Mazak and Okuma use. */
const KNOWN_NAMES: [Role, RegExp][] = [
  ['rpm', /^S\d?(rpm|speed)$/],
  ['cuttingSpeed', /^S\d(Cutting|Surface)SpeedA$/],
  ['feedRate', /^(p\d)?Fact\d?$/],
  ['feedPerRev', /^p\dFract$/],
  ['feedOverride', /^p?Fovr\d?$/],
  ['spindleOverride', /^Sovr$/],
  ['tool', /^(Tool\d?_number|p\dCurrentTool)$/],
  ['execution', /^p?execution\d?$/],
  ['program', /^p?program\d?$/],
  ['partCount', /^(PartCountAct\d?|ppartcount)$/],
];
const MAZAK_PATH = /^(?:Fact|Fovr|execution|program|PartCountAct|Tool)(\d?)(?:_number)?$/;

function splitFields(line: string): string[] {
  return line
    .split(/(?<!\\)\|/)
    .map((field) => (/^".*"$/.test(field) ? field.slice(1, -1) : field).replaceAll('\\|', '|').trim());
}

/** An MTConnect adapter, read without an agent. Values count as they arrive: adapters' time stamps can run backwards. */
export class ShdrProtocol implements Protocol {
  private pending = '';
  private skippingLine = false;
  private multilineEnd: string | null = null;
  private heartbeat: NodeJS.Timeout | undefined;
  private heard = false;

  constructor(
    private readonly config: ShdrConfig,
    private readonly table: ItemTable,
    private readonly line: Line,
  ) {}

  start(): Promise<void> {
    this.line.signal.addEventListener('abort', () => clearInterval(this.heartbeat));
    this.line.write('* PING\n');
    return Promise.resolve();
  }

  receive(chunk: Buffer): boolean {
    const lines = (this.pending + chunk.toString('latin1')).split('\n');
    this.pending = lines.pop() ?? '';
    if (this.skippingLine && lines.shift() !== undefined) this.skippingLine = false;
    if (this.pending.length > LONGEST_LINE) [this.pending, this.skippingLine] = ['', true];
    for (const line of lines)
      if (line.length <= LONGEST_LINE) this.readLine(Buffer.from(line, 'latin1').toString().trimEnd());
    this.heard = true;
    return lines.length > 0;
  }

  private readLine(line: string): void {
    if (this.multilineEnd) {
      if (line.startsWith(this.multilineEnd)) this.multilineEnd = null;
      return;
    }
    if (line.startsWith('* ')) return this.readCommand(line);
    const fields = splitFields(line);
    if (TIMESTAMP.test(fields[0])) fields.shift();
    if (fields[0]?.startsWith('@')) {
      this.multilineEnd = /--multiline--\S*$/.exec(line)?.[0] ?? null;
      return;
    }
    // A condition has five values and a message two; read as pairs, their free text could pass for one of our keys.
    const isCondition =
      fields.length === 6 &&
      CONDITION_LEVEL.test(fields[1]) &&
      fields[3].length <= 4 &&
      /^(high|low)?$/i.test(fields[4]);
    if (isCondition) return;
    for (let i = 0; i + 1 < fields.length; i += 2) this.readPair(fields[i], fields[i + 1]);
  }

  private readPair(fullKey: string, value: string): void {
    const { device, feedRateUnit, items } = this.config;
    const [key, prefix] = fullKey.split(':').reverse();
    if (!key || (prefix && device && prefix !== device)) return;
    let role = KNOWN_NAMES.find(([, pattern]) => pattern.test(key))?.[0] ?? null;
    const isFeedRate = role === 'feedRate' || [key, fullKey].includes(items.feedRate ?? '');
    // Adapters send native units, and no line says which.
    if (isFeedRate && !feedRateUnit) role = null;
    const scale = isFeedRate && feedRateUnit ? MM_PER_SECOND[feedRateUnit] : 1;
    this.table.define({
      id: fullKey,
      name: key,
      role,
      secondBest: key.endsWith('CuttingSpeedA'),
      path: MAZAK_PATH.exec(key)?.[1] ?? null,
      scale,
    });
    this.table.set(fullKey, value.replace(/^(\d+):[A-Z_]+$/, '$1'));
  }

  private readCommand(line: string): void {
    const periodMs = Number(/^\* PONG (\d+)/.exec(line)?.[1]);
    if (!periodMs || this.heartbeat) return;
    let silentPeriods = 0;
    const beat = (): void => {
      silentPeriods = this.heard ? 0 : silentPeriods + 1;
      this.heard = false;
      if (silentPeriods >= 2) this.line.fail(new Error('the adapter no longer answers its heartbeat'));
      else this.line.write('* PING\n');
    };
    this.heartbeat = setInterval(beat, Math.min(Math.max(periodMs, 50), 600_000));
  }
}
