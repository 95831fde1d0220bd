/** A unit counts as active for this long. A silent unit is only put in backoff while another is active. */
const NEIGHBOUR_MS = 10_000;
const SILENCES_TO_BACK_OFF = 2;
const FIRST_BACKOFF_MS = 500;
const LONGEST_BACKOFF_MS = 5000;
const SHORTEST_WAIT_MS = 100;
/** Blocking the line this long splits another machine's cut in two, so a unit that does gets a much longer backoff. */
const BLOCKING_MS = 400;
const HOLDS_TO_BLOCK = 2;
const BLOCKING_BACKOFF_MS = 30_000;

interface UnitRecord {
  answeredAt: number;
  /** A slowly decaying maximum of its response time. */
  slowMs: number;
  /** Requests in a row that it has not answered. */
  silences: number;
  triedAt: number;
  /** When it was first asked since its last answer. */
  askedAt: number | null;
  /** How long its last request was waited for in vain; 0 once another unit has answered. */
  wastedMs: number;
  /** How long that request delayed the other units. A gateway may keep waiting after our own timeout. */
  heldMs: number;
  /** Requests in a row that blocked the line for long. A single one may be chance, or a stall of this process. */
  holds: number;
  strayFramesThen: number;
}

/** Tracks how each unit of a bus answers, and backs off from silent ones so that they delay the others little. */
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
        other.silences >= SILENCES_TO_BACK_OFF && other.heldMs - record.slowMs > BLOCKING_MS ? other.holds + 1 : 0;
      other.wastedMs = 0;
      heldUp = true;
    }
    if (!heldUp) record.slowMs = Math.max(tookMs, 0.95 * record.slowMs);
    record.answeredAt = performance.now();
    record.askedAt = null;
    record.silences = record.holds = record.wastedMs = 0;
  }

  /** Records an answer that came after its timeout. The unit is alive, and a dead one may have delayed it. */
  answeredLate(unit: number): void {
    this.of(unit).answeredAt = performance.now();
  }

  /** Whether this response time is normal for the unit. */
  isPrompt(unit: number, tookMs: number): boolean {
    const { answeredAt, slowMs } = this.of(unit);
    return answeredAt > -Infinity && tookMs <= 2 * slowMs + 10;
  }

  silent(unit: number): void {
    const record = this.of(unit);
    record.silences++;
    record.wastedMs = performance.now() - record.triedAt;
    this.noteAttempt(unit);
  }

  noteAttempt(unit: number): void {
    const record = this.of(unit);
    record.triedAt = performance.now();
    record.askedAt ??= record.triedAt;
  }

  /** How long until the unit may be asked again. */
  remainingBackoffMs(unit: number): number {
    const { silences, triedAt, holds } = this.of(unit);
    if (silences < SILENCES_TO_BACK_OFF || !this.neighboursOf(unit).length) return 0;
    const usualMs = Math.min(LONGEST_BACKOFF_MS, FIRST_BACKOFF_MS * 2 ** (silences - SILENCES_TO_BACK_OFF));
    const backoffMs = holds >= HOLDS_TO_BLOCK ? BLOCKING_BACKOFF_MS : usualMs;
    return Math.max(0, triedAt + backoffMs - performance.now());
  }

  /** The timeout for the next request. It is short for a silent unit, unless a stray frame suggests a late answer. */
  waitMs(unit: number, timeoutMs: number, strayFrames: number): number {
    const record = this.of(unit);
    const mayBeSlow = strayFrames !== record.strayFramesThen;
    record.strayFramesThen = strayFrames;
    if (!record.silences || mayBeSlow || !this.neighboursOf(unit).length) return timeoutMs;
    return Math.min(timeoutMs, Math.max(SHORTEST_WAIT_MS, 2 * record.slowMs));
  }

  /** A text naming another unit whose timeouts block the line for the `own` units, or null. */
  whyBlocked(own: number[]): string | null {
    for (const [unit, record] of this.units) {
      if (
        own.includes(unit) ||
        record.holds < HOLDS_TO_BLOCK ||
        performance.now() - record.triedAt > 2 * BLOCKING_BACKOFF_MS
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

  /** A text that explains what limits the request rate to the `own` units. */
  whySlow(own: number[]): string {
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
