import { pushRecent } from '../common/collections.js';
import type { LatheState } from '../stream/track-lathe.js';
import { buildSignature } from './build-signature.js';
import type { Slice } from './cut-recorder.js';
import { CycleFinder, MOST_PASSES } from './cycle-finder.js';
import { areAlike, exampleOf, reckon, type Example, type RecordedCut } from './example.js';
import { runStateOf, type Interlude } from './lathe-run.js';
import { partId, type OpenPart } from './part-record.js';
import type { Signature } from './signature.js';
import type { SurfaceSpot } from './surfaces.js';
import { partOf, recordOf } from './teaching-parts.js';
import type { Place, PlacedCut, Tracker, TrackerContext } from './tracker.js';

/** At most this many times `teach` runs are kept. Older ones, which did not agree with the others, are dropped. */
const RUNS_KEPT_FACTOR = 3;

/** The teaching data so far. Stored, so plain data. */
export interface Lessons {
  /** Whole runs, as the control marked them. */
  runs: Example[][];
  /** Cuts that no control has divided into parts. */
  cuts: Example[];
}

/** One run of the program, from its start. */
interface Run {
  part: OpenPart | null;
  examples: Example[];
  /** False after a hold or a lost signal, which leave the count of passes in doubt. */
  counted: boolean;
}

const hasSpike = (part: readonly Example[]): boolean =>
  part.some(({ course }) => course.changes.some(({ symptom, strength }) => symptom === 'spike' && strength >= 1));

/** Collects parts until enough of them agree to build a signature. */
export class PartTeacher implements Tracker {
  /** Set when teaching is complete. */
  signature: Signature | null = null;
  /** How many parts agree with the latest. */
  taught: number;
  private readonly runs: Example[][];
  private cycles: CycleFinder;
  private run: Run | null = null;
  private sawCut = false;
  private cutIsNew = false;
  private position: number | null = null;

  constructor(
    private readonly context: TrackerContext,
    private readonly settings: { teach: number; passes?: number },
    lessons: Lessons,
    /** The surfaces of a program whose signature has just been found. */
    private readonly spotsFor: (signature: Signature) => readonly SurfaceSpot[],
  ) {
    this.runs = [...lessons.runs];
    this.taught = this.agreeing().length;
    this.cycles = this.newCycles();
    for (const cut of lessons.cuts) this.cycles.add(cut);
  }

  get lessons(): Lessons {
    return { runs: [...this.runs], cuts: this.run && this.runs.length ? [] : [...this.cycles.history] };
  }

  get part(): OpenPart | null {
    return this.run?.part ?? null;
  }

  /** A draft signature from the parts so far, for setting up operations. */
  get draft(): Signature | null {
    if (this.runs.length)
      return buildSignature(
        this.runs.reduce<Example[][]>(
          (best, run) => {
            const group = this.agreeing(run);
            return group.length >= best.length ? group : best;
          },
          [this.runs[0]],
        ),
        false,
      );
    const { history } = this.cycles;
    // The latest cut may be in the middle of a part, so each earlier moment is tried too.
    const finder = this.newCycles();
    let draft: Signature | null = null;
    for (const cut of history.slice(-2 * MOST_PASSES)) {
      finder.add(cut);
      const cycle = finder.find(2, this.settings.passes, false);
      if (cycle)
        draft = buildSignature(
          cycle.starts.map((start) => finder.history.slice(start, start + cycle.passes)),
          cycle.firstPassInDoubt,
        );
    }
    return draft;
  }

  beginCut(_startMs: number, _lathe: LatheState, { held, restarted, blind }: Interlude): void {
    if (restarted) {
      this.closePart();
      this.run = { part: null, examples: [], counted: true };
    } else if (this.run && (blind || (held && this.mayHaveBeenCutShort(this.run)))) this.run.counted = false;
    this.position = this.run?.counted ? 0 : null;
  }

  addSlice({ advance }: Slice): void {
    if (this.position !== null) this.position += advance;
  }

  place(ahead: number): Place | null {
    if (this.position === null || !this.run) return null;
    const position = this.position + ahead;
    return { pass: this.run.examples.length + 1, position, range: [position, position], offPace: false, taught: null };
  }

  endCut(cut: RecordedCut, { blind, air, ran }: Interlude): PlacedCut | null {
    const gap = this.sawCut && !blind ? air : null;
    const example = exampleOf(cut, gap);
    const { run, context } = this;
    [this.sawCut, this.position] = [true, null];
    this.cycles.add(example);
    this.cutIsNew = true;
    if (!run) return null;
    // No part has this many passes, so the program loops over parts and its runs cannot mark them.
    if (run.examples.length >= MOST_PASSES) return (this.run = null);
    const { id, startMs, passes } = run.part ?? {
      id: partId(context.machine, cut.startMs),
      startMs: cut.startMs,
      passes: [],
    };
    run.part = { id, startMs, endMs: cut.endMs, passes };
    if (!run.counted) return null;
    if (!run.examples.length) example.lead = ran;

    const ends = reckon(cut.slices);
    const slices = cut.slices.map((slice, i) => ({
      ...slice,
      position: ends[i] - slice.advance / 2,
      rate: 1,
      cut: cut.id,
    }));
    const record = recordOf(example, run.examples.push(example), slices, context, example.course.seconds);
    run.part.passes = [...passes, record];
    return { record, part: run.part };
  }

  dropCut(): void {
    this.position = null;
  }

  inAir(_timeMs: number, _seconds: number, lathe: LatheState): void {
    const state = runStateOf(lathe);
    if (state === 'ended' || state === 'stopped' || (lathe.cnc?.lost && this.run?.part)) this.closePart(true);
    // Search the forces for a cycle, unless the control has marked whole runs before.
    else if (this.cutIsNew && !(this.run && this.runs.length)) this.lookForCycle(state !== 'unknown');
    this.cutIsNew = false;
  }

  closePart(teaches = false): void {
    const { run } = this;
    this.run = null;
    if (!run?.part) return;
    this.cycles = this.newCycles();
    this.announce(run.part);
    const { passes = run.examples.length, teach } = this.settings;
    if (!teaches || !run.counted || run.examples.length !== passes) return;
    pushRecent(this.runs, run.examples, RUNS_KEPT_FACTOR * teach);
    const group = this.agreeing();
    this.taught = group.length;
    if (group.length >= teach) this.signature = buildSignature(group, false);
  }

  forgetPart(): void {
    this.run = null;
    this.cycles = this.newCycles();
  }

  private newCycles(): CycleFinder {
    return new CycleFinder((this.settings.teach + 2) * MOST_PASSES);
  }

  /** A hold in mid-pass splits it into two cuts. Only an earlier part can show that the last cut was a whole pass. */
  private mayHaveBeenCutShort({ examples }: Run): boolean {
    const last = examples.at(-1);
    return (
      !!last && !this.runs.some((run) => run.length >= examples.length && areAlike(run[examples.length - 1], last))
    );
  }

  private agreeing(part = this.runs.at(-1)): Example[][] {
    const group = this.runs.filter(
      (run) => run.length === part?.length && run.every((cut, i) => areAlike(cut, part[i])),
    );
    const calm = group.filter((run) => !hasSpike(run));
    // A spike in most parts is a feature of the part. In a few, it was a breakage, and those parts are left out.
    return calm.length >= group.length / 2 ? calm : group;
  }

  private lookForCycle(wary: boolean): void {
    const { history } = this.cycles;
    const cycle = this.cycles.find(this.settings.teach, this.settings.passes, wary);
    if (!cycle) return;
    const partAt = (start: number): Example[] => history.slice(start, start + cycle.passes);
    const signature = (this.signature = buildSignature(cycle.starts.map(partAt), cycle.firstPassInDoubt));
    this.run = null;
    // Announce the parts now that their cuts are known. Unmatched cuts between two parts count as parts too, if their
    // number fits.
    const context = { ...this.context, spots: this.spotsFor(signature) };
    cycle.starts.forEach((start, i) => {
      const unclaimed = start - (i ? cycle.starts[i - 1] + cycle.passes : start % cycle.passes);
      const extra = unclaimed % cycle.passes ? 0 : Math.min(unclaimed / cycle.passes, i ? Infinity : 1);
      for (let back = extra; back >= 0; back--)
        this.announce(partOf(partAt(start - back * cycle.passes), signature, context));
    });
  }

  private announce(part: OpenPart): void {
    const { program, spots, emit } = this.context;
    emit({ type: 'part-end', part: { ...part, program, spots, passesDue: null, missed: null, placeLost: false } });
  }
}
