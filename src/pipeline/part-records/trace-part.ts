import type { JudgedStep } from '../alarms/judge.js';
import { clamp, mean, sum } from '../../common/numbers.js';
import type { OpenPart } from '../parts/part-record.js';
import type { PartView } from '../parts/part-watch.js';
import { valuesIn, type Signature } from '../parts/signature.js';
import { stage, type Stage } from '../stream/stage.js';
import type { WearStep } from '../wear/wear-view.js';
import { meaningOfAlarm } from '../../vocabulary/alarm-kinds.js';
import type { AlarmMark, ForceCourse, PartTrace } from '../../vocabulary/parts.js';
import type { Forces } from '../../vocabulary/quantities.js';

/** The number of chart points for a whole part, and the fewest for one pass. */
const POINTS = 160;
const FEWEST_POINTS = 3;
/** More than 1, so that every point gets at least one window. */
const WINDOWS_PER_POINT = 1.5;
/** The least scatter of ln Fz for the band, since five taught parts give only a rough estimate. */
const LEAST_SCATTER = 0.04;
const MOST_CUTS = 500;

/** What one cut adds to its part's trace. Stored with the part in progress, so plain data. */
export interface CutTrace {
  cut: string;
  pass: number;
  forces: ForceCourse<number | null>;
  alarms: AlarmMark[];
}

export interface TraceView {
  /** Replaced at each change, and stored. */
  saved: readonly CutTrace[];
  /** The trace of the part that is ending or in progress, or else the signature alone. Null while teaching. */
  trace: () => PartTrace | null;
}

export interface TracedStep extends WearStep {
  /** Null without whole parts. */
  tracing: TraceView | null;
}

const byAxis = <T>(of: (axis: keyof Forces) => T[]): ForceCourse<T> => ({ fx: of('fx'), fy: of('fy'), fz: of('fz') });
const tenths = (seconds: number): number => Math.round(10 * seconds) / 10;

function pointsOf({ passes }: Signature, pass: number, windowSeconds: number): number {
  const each = Math.max(sum(passes.map(({ seconds }) => seconds)) / POINTS, WINDOWS_PER_POINT * windowSeconds);
  return Math.max(FEWEST_POINTS, Math.floor(passes[pass - 1].seconds / each));
}

class Tracer {
  /** The windows of the cut in progress, each at its midpoint. The pass may be known only when the cut ends. */
  private windows: (Forces & { position: number })[] = [];
  private alarms: AlarmMark[] = [];
  private view: TraceView | undefined;

  constructor(
    private readonly windowSeconds: number,
    private saved: readonly CutTrace[],
  ) {}

  step(step: JudgedStep): Pick<TracedStep, 'tracing'> {
    const { event, parts, cut } = step;
    if (!parts) return { tracing: null };
    if (event.type === 'ticks' && !step.findings.length && this.view) return { tracing: this.view };
    const { signature } = parts.job;
    if (event.type === 'cut-start') [this.windows, this.alarms] = [[], []];
    // Skip windows past the end of the pass: a cut's end is detected only after some air.
    if (event.type === 'window' && cut && parts.place?.taught && parts.place.position < parts.place.taught.seconds) {
      const { forces, start, end } = event.window;
      this.windows.push({ position: parts.place.position - (end - start) / 2, ...forces });
    }
    this.mark(step, parts);
    const placed = event.type === 'cut-end' ? parts.placed : null;
    if (signature && cut && placed)
      this.saved = [...this.saved.slice(1 - MOST_CUTS), this.cutTrace(cut.id, placed.record.pass, signature)];

    const { saved } = this;
    const part = event.type === 'part-end' ? event.part : parts.part;
    const pass = event.type === 'part-end' || event.type === 'cut-end' ? undefined : parts.place?.pass;
    const trace = (): PartTrace | null => {
      if (!signature || (event.type === 'part-end' && event.part.passesDue === null)) return null;
      const cuts = saved.filter((one) => isOf(part, one));
      if (cut && pass) cuts.push(this.cutTrace(cut.id, pass, signature));
      const missed = event.type === 'part-end' ? event.part.missed : null;
      const whole = this.traceOf(signature, event.type === 'part-end' ? event.part : parts, cuts);
      if (missed)
        whole.alarms.push({ kind: 'cut-missing', pass: missed.pass, position: tenths(missed.stoppedAt ?? 0) });
      return whole;
    };
    if (event.type === 'part-end') this.saved = [];
    return { tracing: (this.view = { saved: this.saved, trace }) };
  }

  /** Records where each kind of alarm first arose in this cut. */
  private mark({ event, findings }: JudgedStep, { place, placed }: PartView): void {
    const atEnd = placed && { pass: placed.record.pass, position: this.windows.at(-1)?.position ?? 0 };
    const at =
      event.type === 'out-of-envelope' ? { pass: event.pass, position: event.excursion.position } : (place ?? atEnd);
    if (!at || event.type === 'part-end') return;
    for (const { kind, present } of findings) {
      const inCut = ['tool', 'force'].includes(meaningOfAlarm(kind).about) || kind.startsWith('ra-');
      if (present && inCut && kind !== 'cut-missing' && !this.alarms.some((mark) => mark.kind === kind))
        this.alarms.push({ kind, pass: at.pass, position: tenths(Math.max(0, at.position)) });
    }
  }

  private cutTrace(cut: string, pass: number, signature: Signature): CutTrace {
    const count = pointsOf(signature, pass, this.windowSeconds);
    const points = Array.from({ length: count }, (): Forces[] => []);
    for (const window of this.windows) {
      const share = window.position / signature.passes[pass - 1].seconds;
      points[clamp(Math.floor(share * count), 0, count - 1)].push(window);
    }
    const forces = byAxis((axis) =>
      points.map((within) => (within.length ? Math.round(mean(within.map((one) => one[axis]))) : null)),
    );
    return { cut, pass, forces, alarms: this.alarms.map((mark) => ({ ...mark, pass })) };
  }

  private traceOf(signature: Signature, { spots }: Pick<PartView, 'spots'>, cuts: readonly CutTrace[]): PartTrace {
    const passes = signature.passes.map((taught, i) => {
      const count = pointsOf(signature, i + 1, this.windowSeconds);
      const points = Array.from({ length: count }, (_, k) => k);
      const each = taught.seconds / count;
      // Stop short of the last taught slice, which holds the exit ramp.
      const inside = (point: number): number => Math.min(point * each, taught.seconds * (1 - 1.5 / taught.fz.length));
      const own = cuts.filter(({ pass }) => pass === i + 1);
      return {
        seconds: tenths(taught.seconds),
        scatter: Number(Math.max(LEAST_SCATTER, taught.forceScatter).toFixed(2)),
        taught: byAxis((axis) =>
          points.map((k) => Math.round(mean(valuesIn(taught, taught[axis], [inside(k + 0.2), inside(k + 0.8)])))),
        ),
        seen: byAxis((axis) =>
          points.map((k) => own.map(({ forces }) => forces[axis][k]).find((one) => one != null) ?? null),
        ),
      };
    });
    const surfaces = spots.flatMap(({ operation, pass, from, to }) =>
      pass <= passes.length
        ? { operation, pass, from: tenths(from), to: tenths(Math.min(to, passes[pass - 1].seconds)) }
        : [],
    );
    return { passes, surfaces, alarms: cuts.flatMap(({ alarms }) => alarms) };
  }
}

const isOf = (part: OpenPart | null, { cut }: CutTrace): boolean =>
  !!part?.passes.some(({ cuts }) => cuts.includes(cut));

/** Adds a coarse trace of the part's forces beside the taught ones, and the places where its alarms arose. */
export const tracePart = (windowSeconds: number, saved: readonly CutTrace[] = []): Stage<WearStep, TracedStep> =>
  stage(() => {
    const tracer = new Tracer(windowSeconds, saved);
    return (step: WearStep) => tracer.step(step);
  });
