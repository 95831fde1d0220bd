import { distance } from '../../common/forces.js';
import { pushRecent } from '../../common/collections.js';
import type { SuddenChange } from '../signal/sudden-changes.js';
import { hasEffect } from '../../vocabulary/flags.js';
import { buildSignature } from './build-signature.js';
import { compareVisit } from './compare.js';
import { CycleFinder, MOST_PASSES, type Cycle } from './cycle-finder.js';
import { differenceOfRuns, type Example } from './example.js';
import { findPasses, type FoundPass } from './find-passes.js';
import { groupsOf, lessonOf, type Lesson } from './lesson.js';
import type { JobContext } from './part-ledger.js';
import { partId } from './part-record.js';
import { timesOf } from './path.js';
import { BEYOND_USUAL } from './place.js';
import type { Signature } from './signature.js';
import { SHORTEST_REST, SLICE_SECONDS, slicesIn, type Slice } from './slices.js';
import type { SurfaceSpot } from './surfaces.js';
import { emptyTape, pieceOf, record, timeAt, type Tape } from './tape.js';

/** At most this many times `teach` runs are kept. Older ones, which did not agree with the others, are dropped. */
const RUNS_KEPT_FACTOR = 3;
/** In seconds: the most that the tape holds, and the most of one idle spell. */
const LONGEST_TAPE = 5 * 3600;
const LONGEST_IDLE = 300;
/**
 * The search for a cycle reads the whole tape, so it waits until the tape has grown by this share. A run whose start was
 * reported will most likely be reported to end, and need no search.
 */
const SEARCH_EVERY = { alone: 0.02, inRun: 0.15 };
/** The air around a part that is taken with it, in slices. */
const MARGIN = 30;
/** A pause of this many seconds may be a loading. */
const LONG_PAUSE = 4;
/** Without a CNC nothing says how long a part is, so nothing is said of the search for this many seconds. */
const PATIENCE = 1200;
const SPIKES_KEPT = 500;

/** The teaching data so far. Stored, so plain data. */
export interface Lessons {
  /** Whole runs, as the control marked them. */
  runs: Example[][];
  /** What no control has divided into runs. */
  tape: Tape;
}

/** Collects parts until enough of them agree to build a signature. */
export class Teacher {
  /** Set when teaching is complete. `rest` is what came after its last part. */
  result: { signature: Signature; rest: Tape } | null = null;
  /** The largest group of runs that agree. */
  group: Example[][] = [];
  /** Why teaching has not ended though it should have, and what to do. */
  obstacle: string | null = null;
  private readonly runs: Example[][];
  private tape: Tape;
  private runsSeen = 0;
  private searched = { slices: 0, lastEnd: 0 };
  /** A cycle without loading whose turns disagreed is not tried again until the tape has this many slices. */
  private unloadedFrom = 0;
  private idle = { slices: 0, level: { fx: 0, fy: 0, fz: 0 } };
  private readonly spikes: SuddenChange[] = [];

  constructor(
    private readonly context: JobContext,
    lessons: Lessons,
    /** Where the surfaces would be in this signature. */
    private readonly spotsFor: (signature: Signature) => readonly SurfaceSpot[],
  ) {
    [this.runs, this.tape] = [[...lessons.runs], lessons.tape];
    this.group = groupsOf(this.runs)[0] ?? [];
  }

  get lessons(): Lessons {
    return { runs: [...this.runs], tape: this.runs.length ? emptyTape() : this.tape };
  }

  /** A draft signature from the parts so far, for setting up operations. */
  get draft(): Signature | null {
    if (this.group.length) return buildSignature(this.group, false);
    const passes = findPasses(this.tape, false);
    const cycle = this.findCycle(passes, 2, Math.max(0, passes.length - MOST_PASSES));
    const [group] =
      cycle && cycle.loading !== 'none' ? groupsOf(this.lessonsOf(cycle, passes).map((one) => one.examples)) : [];
    return group ? buildSignature(group, cycle?.loading === 'in-doubt') : null;
  }

  /** Until the parts repeat, a hard shoulder cannot be told from a breakage. A spike like an earlier one is a shoulder. */
  isUnusual(change: SuddenChange): boolean {
    if (change.symptom !== 'spike') return false;
    const seenBefore = this.spikes.some(
      ({ force, strength }) =>
        Math.abs(Math.log(force / change.force)) < 0.4 && BEYOND_USUAL * strength > change.strength,
    );
    pushRecent(this.spikes, change, SPIKES_KEPT);
    return !seenBefore;
  }

  /** Returns whether there is something new to store. */
  add(slice: Slice): boolean {
    if (distance(slice, this.idle.level) > slice.threshold) this.idle = { slices: 0, level: slice };
    if (++this.idle.slices > slicesIn(LONGEST_IDLE) && slice.calm) return false;
    record(this.tape, slice);
    const { length } = this.tape.fz;
    if (length > slicesIn(LONGEST_TAPE)) this.keepFrom(length >> 2);
    // Search the forces for a cycle, unless the control has marked whole runs before.
    const { inRun, startMs } = this.context.runs;
    const growth = inRun && startMs !== null ? SEARCH_EVERY.inRun : SEARCH_EVERY.alone;
    const due = this.idle.slices >= SHORTEST_REST && length > (1 + growth) * this.searched.slices;
    return due && !(this.runs.length && this.context.runs.state !== 'unknown') && this.lookForCycle();
  }

  /** The control has ended a run. `id` is the one that its cuts were given. */
  endRun(endMs: number, lateness: number, id?: string): void {
    const { startMs } = this.context.runs;
    const whole = this.tape;
    this.keepFrom(whole.fz.length);
    const from = startMs === null ? 0 : whole.fz.findIndex((_, i) => timeAt(whole, i) > startMs - 1000 * lateness);
    const lesson = from < 0 ? null : lessonOf(pieceOf(whole, from - MARGIN), this.runs);
    if (lesson) this.announce(lesson, startMs, this.group, id);
    if (startMs === null) return;
    const { passes, teach } = this.context.settings;
    let why = 'The last run cut nothing that stands out from air. Check the sensor, and "signal.threshold".';
    if (lesson) {
      const { examples, visits } = lesson;
      const [first] = visits;
      examples[0] = {
        ...examples[0],
        lead: first.pass === 1 ? Math.max(0, (timesOf(first).startMs - startMs) / 1000) : examples[0].lead,
      };
      examples[examples.length - 1].tail = (endMs - timesOf(visits[visits.length - 1]).endMs) / 1000;
      why = `The last run had ${examples.length} passes, and "parts.passes" says ${passes}. Correct that, or leave it out.`;
      if (examples.length === (passes ?? examples.length)) {
        pushRecent(this.runs, examples, RUNS_KEPT_FACTOR * teach);
        this.group = groupsOf(this.runs)[0] ?? [];
        why = disagreement(this.runs, this.group);
      }
    }
    this.obstacle = ++this.runsSeen > teach && this.group.length < teach ? why : null;
    if (this.group.length >= teach) this.result = { signature: buildSignature(this.group, false), rest: this.tape };
  }

  private keepFrom(slice: number): void {
    this.tape = pieceOf(this.tape, slice);
    [this.searched, this.unloadedFrom] = [{ slices: 0, lastEnd: 0 }, 0];
  }

  /** One with a loading pause is preferred, since the passes of a long part can repeat in a pattern of their own. */
  private findCycle(passes: readonly FoundPass[], parts: number, from: number): Cycle | null {
    const cuts = passes.map(({ from, to, force }) => ({ start: from * SLICE_SECONDS, end: to * SLICE_SECONDS, force }));
    const settings = { parts, passes: this.context.settings.passes, wary: this.context.runs.inRun };
    const finder = new CycleFinder(cuts, settings);
    return finder.loaded(from) ?? (this.tape.fz.length < this.unloadedFrom ? null : finder.unloaded(from));
  }

  private lessonsOf({ turns }: Cycle, passes: readonly FoundPass[]): Lesson[] {
    const lessons: Lesson[] = [];
    for (const [first, last] of turns) {
      const from = Math.max(passes[first].from - MARGIN, passes[first - 1]?.to ?? 0);
      const to = Math.min(passes[last].to + MARGIN, passes[last + 1]?.from ?? Infinity);
      const lesson = lessonOf(
        pieceOf(this.tape, from, to),
        lessons.map(({ examples }) => examples),
      );
      if (lesson && first) lesson.examples[0].gap = (passes[first].from - passes[first - 1].to) * SLICE_SECONDS;
      if (lesson) lessons.push(lesson);
    }
    return lessons;
  }

  private lookForCycle(): boolean {
    const passes = findPasses(this.tape, false);
    const firstNew = passes.findIndex(({ to }) => to > this.searched.lastEnd);
    this.searched = { slices: this.tape.fz.length, lastEnd: passes.at(-1)?.to ?? 0 };
    if (firstNew < 0) return false;
    const parts = Math.max(2, this.context.settings.teach);
    const cycle = this.findCycle(passes, parts, firstNew);
    const pauses = passes.filter(({ from }, i) => i && from - passes[i - 1].to > slicesIn(LONG_PAUSE)).length;
    if (cycle?.loading === 'none' && cycle.turns.length > 2 * parts) this.obstacle = NO_LOADING;
    else if (!cycle && pauses > 4 * parts && this.searched.slices > slicesIn(PATIENCE)) this.obstacle ??= NO_CYCLE;
    if (!cycle || cycle.loading === 'none') return true;

    const lessons = this.lessonsOf(cycle, passes);
    const runs = lessons.map(({ examples }) => examples);
    const [group = []] = groupsOf(runs);
    if (group.length < parts) {
      if (!cycle.loaded) this.unloadedFrom = 2 * this.tape.fz.length;
      if (runs.length > parts) this.obstacle = disagreement(runs, group);
      return true;
    }
    const signature = buildSignature(group, cycle.loading === 'in-doubt');
    for (const lesson of lessons) this.announce(lesson, undefined, group);
    this.result = { signature, rest: pieceOf(this.tape, passes[cycle.turns[cycle.turns.length - 1][1]].to) };
    return true;
  }

  /**
   * With no signature to compare with, a teaching part has surfaces but no wear or excursion. `runStartMs` is null if
   * the control reported the run's end but not its start, so that its passes have no sure numbers.
   */
  private announce(
    { visits, examples }: Lesson,
    runStartMs: number | null | undefined,
    group: readonly Example[][],
    id?: string,
  ): void {
    const { machine, program, emit } = this.context;
    const alone = buildSignature([examples], false);
    const spots = runStartMs === null ? [] : this.spotsFor(alone);
    const passes = visits.map((visit) => {
      const pass = Number(visit.pass);
      const record = compareVisit(
        { ...alone.passes[pass - 1], seconds: visit.to },
        { ...visit, pass },
        spots,
        Infinity,
      );
      return { ...record, wear: null, excursion: null, turned: false };
    });
    const [{ startMs }, { endMs }] = [timesOf(visits[0]), timesOf(visits[visits.length - 1])];
    const part = { id: id ?? partId(machine, startMs), startMs, runStartMs, endMs, passes };
    const differences = runStartMs === null ? [] : group.map((run) => differenceOfRuns(run, examples));
    const isSeenWell = !examples.some(({ flags }) => hasEffect(flags, 'no-teaching'));
    const unlike = differences.length > 1 && differences.every(Boolean) && isSeenWell ? differences[0] : null;
    emit({
      type: 'part-end',
      part: {
        ...part,
        program,
        spots,
        unchecked: [],
        unlike,
        passesDue: null,
        skimming: [],
        missed: null,
        untilMs: endMs,
      },
    });
  }
}

const NO_LOADING =
  'The cuts repeat, but no pause looks like loading, so they may be like passes of one part. Set "parts.passes" to the number of passes in a part.';
const NO_CYCLE =
  'No sequence of cuts has repeated often enough. Make the same part each time, with the knobs at 100%. If the program stops within the part, connect the CNC or set "parts.passes".';

function disagreement(runs: readonly Example[][], group: readonly Example[][]): string {
  const odd = runs.findLast((run) => !group.includes(run)) ?? runs[0];
  const difference = differenceOfRuns(group[0] ?? odd, odd) ?? 'one had a spike of its own';
  return `Only ${group.length} of the last ${runs.length} parts agree. Of two that do not, ${difference}. Make whole parts of one program, from like stock and with a good insert.`;
}
