import type { LastPass } from './candidates.js';
import type { Excursion } from './compare.js';
import { partId, type MissingPass, type OpenPart, type PassRecord } from './part-record.js';
import type { TrackerContext } from './tracker.js';

/** Where the lathe is in its cycle. Stored, so plain data. */
export interface Progress {
  part: OpenPart | null;
  last: LastPass | null;
  /** Whether the place is known rather than guessed. A guessed place is not reported. */
  sure: boolean;
  /** The last pass's rate, relative to what the reported overrides explain. */
  rate: number;
  missed: MissingPass | null;
  /** Cuts that fitted badly or not at all, since the last whole part. */
  astray: number;
}

export const NO_PROGRESS: Progress = { part: null, last: null, sure: false, rate: 1, missed: null, astray: 0 };

/** Merges two records of one pass, so that a pass resumed after a restart keeps its earlier cuts and surfaces. */
function merged(earlier: PassRecord | undefined, record: PassRecord): PassRecord {
  if (!earlier || record.cuts.includes(earlier.cuts[0])) return record;
  const kept = earlier.surfaces.filter(
    ({ operation }) => !record.surfaces.some((surface) => surface.operation === operation),
  );
  return { ...record, cuts: [...earlier.cuts, ...record.cuts], surfaces: [...kept, ...record.surfaces] };
}

/** Holds the part in progress, and emits each event about it only once. */
export class PartLedger {
  /** The passes of this part whose excursion has been reported. */
  private reported = new Set<number>();
  private astrayAtWhole = 0;
  private unplaced: OpenPart | null = null;

  constructor(
    private readonly context: TrackerContext,
    private readonly passesDue: number,
    /** Replaced at each change. */
    public progress: Progress,
  ) {}

  /** Whether so many cuts have not fitted that this must be another job. One lost part stays under the threshold. */
  get otherJob(): boolean {
    return this.progress.astray >= Math.max(4, this.passesDue + Math.min(this.passesDue, 10));
  }

  change(changes: Partial<Progress>): void {
    const wasOther = this.otherJob;
    this.progress = { ...this.progress, ...changes };
    if (this.otherJob && !wasOther) this.context.emit({ type: 'other-job' });
  }

  newPart(startMs: number): OpenPart {
    return { id: partId(this.context.machine, startMs), startMs, endMs: startMs, passes: [] };
  }

  /** Adds a pass to the part, or replaces its earlier record. The first pass opens the part. */
  record(record: PassRecord, { startMs, endMs }: { startMs: number; endMs: number }): OpenPart {
    const open = this.progress.part ?? this.newPart(startMs);
    const earlier = open.passes.find(({ pass }) => pass === record.pass);
    const part = {
      ...open,
      endMs,
      passes: [...open.passes.filter((pass) => pass !== earlier), merged(earlier, record)],
    };
    this.change({ part });
    return part;
  }

  reportExcursion(pass: number, excursion: Excursion): void {
    if (this.reported.has(pass)) return;
    this.reported.add(pass);
    this.context.emit({ type: 'out-of-envelope', pass, excursion });
  }

  /** Reports that the next pass, or the rest of the last, did not come. With no part open, that is the first pass. */
  reportMissing(): void {
    const { part, last, sure, missed: alreadyMissed } = this.progress;
    if ((part && !sure) || alreadyMissed || this.otherJob) return;
    const missed =
      !part || !last
        ? { pass: 1, stoppedAt: null }
        : last.complete
          ? { pass: last.index + 2, stoppedAt: null }
          : { pass: last.index + 1, stoppedAt: last.position };
    this.change({ missed });
    this.context.emit({ type: 'pass-missing', ...missed });
  }

  reportFound(): void {
    if (!this.progress.missed) return;
    this.change({ missed: null });
    this.context.emit({ type: 'pass-found' });
  }

  closePart(placeLost = false): void {
    const { passesDue } = this;
    const { part, sure, missed, last, astray } = this.progress;
    if (!part) return;
    const whole = part.passes.filter((pass) => pass.whole).length === passesDue;
    const finished = last?.index === passesDue - 1 && last.complete;
    // A guessed place counts as known once all passes have come in order.
    const known = sure || (whole && passesDue > 1);
    // One cut of another job can look like a whole short part, so leaving `other-job` takes two in a row.
    const settled = whole && known && (!this.otherJob || passesDue > 2 || astray === this.astrayAtWhole);
    if (whole) this.astrayAtWhole = astray;
    this.change({
      part: null,
      last: finished ? last : null,
      missed: null,
      sure: known,
      astray: settled ? 0 : astray,
    });
    this.reported = new Set();
    if (known || (!astray && part.passes.length > 1)) this.announce(part, missed, placeLost || !known);
  }

  /**
   * Records cuts whose place is unknown. `closeUnplaced` announces them as a part, unless they are placed after all.
   */
  noteUnplaced({ startMs, endMs }: { startMs: number; endMs: number }, beginsPart: boolean): void {
    if (beginsPart || this.unplaced) this.unplaced = { ...(this.unplaced ?? this.newPart(startMs)), endMs };
  }

  closeUnplaced(): void {
    const { unplaced, progress } = this;
    this.unplaced = null;
    if (!unplaced || this.otherJob || progress.part) return;
    this.change({ missed: null });
    this.announce(unplaced, progress.missed, !progress.missed);
  }

  private announce(part: OpenPart, missed: MissingPass | null, placeLost: boolean): void {
    const { program, spots, emit } = this.context;
    this.unplaced = null;
    emit({ type: 'part-end', part: { ...part, program, spots, passesDue: this.passesDue, missed, placeLost } });
  }

  forgetPart(): void {
    this.unplaced = null;
    this.change({ part: null, last: null, missed: null });
  }

  /** A misfit at the start of a part is stronger evidence of another job than one more cut of a lost part. */
  losePlace(atItsStart: boolean): void {
    this.closePart(true);
    this.change({
      ...NO_PROGRESS,
      astray: this.progress.astray + (atItsStart ? Math.min(5, Math.ceil(this.passesDue / 2)) : 1),
    });
  }
}
