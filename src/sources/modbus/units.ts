/** A unit that has answered within this time is one that a silent neighbour would hold up. */
const NEIGHBOUR_MS = 10_000;
const SILENCES_TO_REST = 2;
const FIRST_REST_MS = 500;
const LONGEST_REST_MS = 5000;
const SHORTEST_WAIT_MS = 100;
/** Holding the line for this long breaks a neighbour's cut in two. Such a try is worth a much longer rest. */
const BLOCKING_MS = 400;
const HOLDS_TO_BLOCK = 2;
const BLOCKING_REST_MS = 30_000;

interface UnitRecord {
  answeredAt: number;
  /** How long its slower answers have taken of late. */
  slowMs: number;
  /** Requests in a row that it has not answered. */
  silences: number;
  triedAt: number;
  /** When it was first asked since its last answer. */
  askedAt: number | null;
  /** How long its last try was waited for in vain; 0 once a neighbour has answered since. */
  wastedMs: number;
  /** How long that try kept the others waiting. A gateway may go on waiting for it after we have given up. */
  heldMs: number;
  /** Tries in a row that have held the line for long. One may be chance, or a stall of our own. */
  holds: number;
  strayFramesThen: number;
}

/** How each unit of a bus has been answering, so that a dead one costs the others as little time as can be. */
export class UnitRecords {
  private readonly units = new Map<number, UnitRecord>();

  answered(unit: number, tookMs: number): void {
    const record = this.of(unit);
    const waitedMs = performance.now() - (record.askedAt ?? performance.now());
    let heldUp = false;
    for (const other of this.units.values()) {
      if (other === record || !other.wastedMs) continue;
      other.heldMs = other.wastedMs + waitedMs;
      other.holds =
        other.silences >= SILENCES_TO_REST && other.heldMs - record.slowMs > BLOCKING_MS ? other.holds + 1 : 0;
      other.wastedMs = 0;
      heldUp = true;
    }
    if (!heldUp) record.slowMs = Math.max(tookMs, 0.95 * record.slowMs);
    record.answeredAt = performance.now();
    record.askedAt = null;
    record.silences = record.holds = record.wastedMs = 0;
  }

  /** Too late to use, but the unit is there, and a dead one may be what held it up. */
  answeredLate(unit: number): void {
    this.of(unit).answeredAt = performance.now();
  }

  /** Whether an answer after this long is what the unit usually does. */
  isPrompt(unit: number, tookMs: number): boolean {
    const { answeredAt, slowMs } = this.of(unit);
    return answeredAt > -Infinity && tookMs <= 2 * slowMs + 10;
  }

  silent(unit: number): void {
    const record = this.of(unit);
    record.silences++;
    record.wastedMs = performance.now() - record.triedAt;
    this.tries(unit);
  }

  tries(unit: number): void {
    const record = this.of(unit);
    record.triedAt = performance.now();
    record.askedAt ??= record.triedAt;
  }

  /** How much longer the unit is left alone. */
  restMs(unit: number): number {
    const { silences, triedAt, holds } = this.of(unit);
    if (silences < SILENCES_TO_REST || !this.neighboursOf(unit).length) return 0;
    const usualMs = Math.min(LONGEST_REST_MS, FIRST_REST_MS * 2 ** (silences - SILENCES_TO_REST));
    const restMs = holds >= HOLDS_TO_BLOCK ? BLOCKING_REST_MS : usualMs;
    return Math.max(0, triedAt + restMs - performance.now());
  }

  /** A silent unit gets only a short wait, unless a stray frame since its last try suggests that it is merely slow. */
  waitMs(unit: number, timeoutMs: number, strayFrames: number): number {
    const record = this.of(unit);
    const mayBeSlow = strayFrames !== record.strayFramesThen;
    record.strayFramesThen = strayFrames;
    if (!record.silences || mayBeSlow || !this.neighboursOf(unit).length) return timeoutMs;
    return Math.min(timeoutMs, Math.max(SHORTEST_WAIT_MS, 2 * record.slowMs));
  }

  /** Which other unit keeps these from the line for long whenever it is tried, in words. */
  blockage(own: number[]): string | null {
    for (const [unit, record] of this.units) {
      if (
        own.includes(unit) ||
        record.holds < HOLDS_TO_BLOCK ||
        performance.now() - record.triedAt > 2 * BLOCKING_REST_MS
      )
        continue;
      return `unit ${unit} does not answer, and each try of it holds the line for ${(record.heldMs / 1000).toFixed(1)} s; switch it on, or shorten the gateway's timeout`;
    }
    return null;
  }

  silentBesides(own: number[]): number[] {
    return [...this.units].flatMap(([unit, { silences, triedAt }]) =>
      !own.includes(unit) && silences && isRecent(triedAt) ? unit : [],
    );
  }

  /** Why requests to these units cannot go faster, in words. */
  hindrance(own: number[]): string {
    const others = [...this.units].filter(([unit, { triedAt }]) => !own.includes(unit) && isRecent(triedAt));
    const dead = this.silentBesides(own);
    const slowMs = Math.max(...own.map((unit) => this.of(unit).slowMs));
    const pace = `an answer takes up to ${Math.ceil(slowMs)} ms`;
    if (dead.length) return `${pace}, and unit ${dead.join(' and unit ')} on the same line does not answer`;
    const shared = others.length
      ? `, and the line also serves unit ${others.map(([unit]) => unit).join(' and unit ')}`
      : '';
    return `${pace}${shared}; lower sampleRate, or speed up the line`;
  }

  private neighboursOf(unit: number): UnitRecord[] {
    return [...this.units].flatMap(([other, record]) => (other !== unit && isRecent(record.answeredAt) ? record : []));
  }

  private of(unit: number): UnitRecord {
    let record = this.units.get(unit);
    if (!record) {
      record = {
        answeredAt: -Infinity,
        slowMs: 0,
        silences: 0,
        triedAt: -Infinity,
        askedAt: null,
        wastedMs: 0,
        heldMs: 0,
        holds: 0,
        strayFramesThen: 0,
      };
      this.units.set(unit, record);
    }
    return record;
  }
}

const isRecent = (at: number): boolean => performance.now() - at < NEIGHBOUR_MS;
