import type { Line, Protocol } from '../sources/types.js';
import type { ItemTable } from './item-table.js';
import { configuredScale, configuredRole, sameName, type ItemDefinition, type UnitKeys } from './item.js';
import type { CncConfig } from './schema.js';
import { recognise } from './shdr-names.js';

type ShdrConfig = Pick<Extract<CncConfig, { type: 'shdr' }>, 'device' | 'items'> & UnitKeys;

const LONGEST_LINE = 65_536;
const ASSET_COMMAND = /^@[a-z_]+@/i;
const CONDITION_LEVEL = /^(normal|warning|fault|unavailable)$/i;

/** A condition has five values: level, code, severity, qualifier and text. */
const isCondition = ([level, , severity, qualifier, text]: (string | undefined)[]): boolean =>
  text !== undefined &&
  CONDITION_LEVEL.test(level ?? '') &&
  (severity ?? '').length <= 4 &&
  /^(high|low)?$/i.test(qualifier ?? '');

function splitFields(line: string): string[] {
  return line
    .split(/(?<!\\)\|/)
    .map((field) => (/^".*"$/.test(field) ? field.slice(1, -1) : field).replaceAll('\\|', '|').trim());
}

/** Reads an MTConnect adapter without an agent. Its time stamps are ignored, since they can run backwards. */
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
    if (line.startsWith('*')) return this.readCommand(line);
    const fields = splitFields(line);
    if (this.startsWithTimestamp(fields)) fields.shift();
    if (ASSET_COMMAND.test(fields[0] ?? '')) {
      this.multilineEnd = /--multiline--\S*$/.exec(line)?.[0] ?? null;
      return;
    }
    for (let i = 0; i + 1 < fields.length; i += 2) {
      const unknownKey = !this.isKnownKey(fields[i]);
      // Skip conditions and messages: read as key-value pairs, their free text could look like a key or hide one.
      if (unknownKey && isCondition(fields.slice(i + 1, i + 6))) i += 4;
      else if (
        unknownKey &&
        (fields.length - i) % 2 &&
        !this.isKnownKey(fields[i + 2]) &&
        this.isKnownKey(fields[i + 3])
      )
        i++;
      else this.readPair(fields[i], fields[i + 1]);
    }
  }

  /** The reference agent always takes the first field as the time stamp, but some adapters start with a key. */
  private startsWithTimestamp(fields: string[]): boolean {
    if (this.isKnownKey(fields[0]) || ASSET_COMMAND.test(fields[0])) return false;
    return !/^[a-z_][\w:.-]*$/i.test(fields[0]) || this.isKnownKey(fields[1]) || fields.length % 2 === 1;
  }

  private isKnownKey(field: string | undefined): boolean {
    if (!field) return false;
    const { role, name } = this.table.items.get(field) ?? this.definitionOf(field);
    return role !== null || configuredRole(this.config.items, field, name) !== undefined;
  }

  private definitionOf(id: string): ItemDefinition {
    const { items, feedRateUnit, lengthUnit = feedRateUnit?.startsWith('in/') ? 'in' : 'mm' } = this.config;
    const name = id.slice(id.lastIndexOf(':') + 1);
    const known = recognise(name);
    const role = configuredRole(items, id, name) ?? known.role;
    // Adapters send the control's native units, without saying which.
    const scale = configuredScale(role, { feedRateUnit, lengthUnit }) ?? (role === 'feedRate' ? null : 1);
    return { ...known, role, id, name, scale };
  }

  private readPair(id: string, value: string): void {
    const { device } = this.config;
    const [key, prefix] = id.split(':').reverse();
    if (!key || (prefix && device && !sameName(prefix, device))) return;
    if (!this.table.items.has(id)) this.table.define(this.definitionOf(id));
    this.table.set(id, value.replace(/^(\d+):[A-Z_]+$/, '$1'));
  }

  private readCommand(line: string): void {
    const periodMs = Number(/^\* *PONG +(\d+)/i.exec(line)?.[1]);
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
