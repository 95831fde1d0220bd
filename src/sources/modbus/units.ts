/** A unit that has answered within this time is one that a silent neighbour would hold up. */
const NEIGHBOUR_MS = 10_000;
const SILENCES_TO_REST = 2;
const FIRST_REST_MS = 500;
const LONGEST_REST_MS = 5000;
const SHORTEST_WAIT_MS = 100;

interface UnitRecord {
  answeredAt: number;
  /** How long its slower answers have taken of late. */
  slowMs: number;
  /** Requests in a row that it has not answered. */
  silences: number;
  triedAt: number;
  strayFramesThen: number;
}

/** How each unit of a bus has been answering, so that a dead one costs the others as little time as can be. */
export class UnitRecords {
  private readonly units = new Map<number, UnitRecord>();

  answered(unit: number, tookMs: number): void {
    const record = this.of(unit);
    record.slowMs = Math.max(tookMs, 0.95 * record.slowMs);
    record.answeredAt = performance.now();
    record.silences = 0;
  }

  /** Whether an answer after this long is what the unit usually does. */
  isPrompt(unit: number, tookMs: number): boolean {
    const { answeredAt, slowMs } = this.of(unit);
    return answeredAt > -Infinity && tookMs <= 2 * slowMs + 10;
  }

  silent(unit: number): void {
    this.of(unit).silences++;
    this.tries(unit);
  }

  tries(unit: number): void {
    this.of(unit).triedAt = performance.now();
  }

  /** How much longer the unit is left alone. */
  restMs(unit: number): number {
    const { silences, triedAt } = this.of(unit);
    if (silences < SILENCES_TO_REST || !this.neighboursOf(unit).length) return 0;
    const restMs = Math.min(LONGEST_REST_MS, FIRST_REST_MS * 2 ** (silences - SILENCES_TO_REST));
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

  /** Why requests to these units cannot go faster, in words. */
  hindrance(own: number[]): string {
    const others = [...this.units].filter(([unit, { triedAt }]) => !own.includes(unit) && isRecent(triedAt));
    const dead = others.filter(([, { silences }]) => silences).map(([unit]) => unit);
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
      record = { answeredAt: -Infinity, slowMs: 0, silences: 0, triedAt: -Infinity, strayFramesThen: 0 };
      this.units.set(unit, record);
    }
    return record;
  }
}

const isRecent = (at: number): boolean => performance.now() - at < NEIGHBOUR_MS;
