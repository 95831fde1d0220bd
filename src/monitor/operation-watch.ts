import type { AlarmBoard } from '../alarms/alarm-board.js';
import { emptyBaseline, expectedInterval, usualForces, wearOf, type Baseline } from '../alarms/baseline.js';
import { ProcessRules } from '../alarms/process-rules.js';
import { meanForces, resultant } from '../common/forces.js';
import type { AlarmSettings } from '../config/machine-schema.js';
import { forceFactors, noPrediction, type Model, type ModelInput, type Prediction } from '../models/model.js';
import type { Assessment, Edge, OperationState } from '../vocabulary/messages.js';
import type { Conditions, Forces, Band } from '../vocabulary/quantities.js';
import { programmedConditions } from './live-conditions.js';
import type { OperationSettings } from './settings.js';

const PROVISIONAL_SECONDS = 1;
/** With any of these the forces are not the true ones, or not those of steady cutting. */
const NO_ESTIMATE = ['saturated', 'no-steady-part', 'negative-main-force'];

export interface SavedOperation {
  /** The conditions that the baseline was taught at. */
  programmed: Partial<Conditions>;
  baseline: Baseline;
}

export interface Observed {
  forces: Forces;
  temperature: number | null;
  flags: string[];
}

/** What can be said from the forces alone, with no operation. */
export function bareAssessment({ forces, temperature, flags }: Observed): Assessment {
  const { fx, fy, fz } = forces;
  const signs = fz <= 0 ? ['negative-main-force'] : fy <= 0 ? ['negative-feed-force'] : [];
  const ratio = fz > 0 ? fy / fz : null;
  const unknowns = { conditions: null, ra: null, rz: null, expected: null, chanceOverLimit: null, wear: null };
  return { operation: null, fx, fy, fz, ratio, temperature, ...unknowns, flags: [...flags, ...signs] };
}

const isComplete = (conditions: Partial<Conditions>): conditions is Conditions =>
  conditions.speed !== undefined &&
  conditions.feed !== undefined &&
  conditions.depth !== undefined &&
  conditions.noseRadius !== undefined;

/** One operation of one machine: its model, what is normal for it, and its alarms. */
export class OperationWatch {
  readonly rules: ProcessRules;
  model: Model | null;
  baseline: Baseline;
  usual: Forces | null = null;
  private readonly programmed: Partial<Conditions>;
  /** The model's inputs that are neither live conditions nor forces. */
  private readonly constants: ModelInput;
  private firstWindows: Forces[] = [];
  private cached: { percent: number; band: Band | null } | null = null;

  constructor(
    readonly settings: OperationSettings,
    board: AlarmBoard,
    alarms: AlarmSettings,
    saved?: SavedOperation,
  ) {
    const { id, model, limits, edgeAngle, minorEdgeAngle, speedRecommended, feedRecommended, depthRecommended } =
      settings;
    this.rules = new ProcessRules(board, id, alarms, limits.ra);
    this.model = model;
    this.programmed = programmedConditions(settings);
    const constants = Object.entries({
      edgeAngle,
      minorEdgeAngle,
      speedRecommended,
      feedRecommended,
      depthRecommended,
    });
    this.constants = Object.fromEntries(constants.filter(([, value]) => value !== undefined));
    this.baseline =
      JSON.stringify(saved?.programmed) === JSON.stringify(this.programmed) && saved ? saved.baseline : emptyBaseline();
    this.changed();
  }

  get teaching(): boolean {
    return this.baseline.cuts.length < this.settings.teachCuts;
  }

  get saved(): SavedOperation {
    return { programmed: this.programmed, baseline: this.baseline };
  }

  inputFor(forces: Forces, conditions: Partial<Conditions>): ModelInput {
    return Object.assign(forceFactors(forces), conditions, this.constants);
  }

  predict(forces: Forces, conditions: Partial<Conditions> | null, raLimit?: number): Prediction {
    return this.model && conditions ? this.model.predict(this.inputFor(forces, conditions), raLimit) : noPrediction();
  }

  /** At the programmed conditions, but for the share of the feed that our own control sets. */
  expected(percent = 100, controlledForces?: Forces): Band | null {
    const { model, programmed, baseline } = this;
    const pinned = baseline.pinned ?? this.settings.expected;
    if (!model) return null;
    const moved = { ...programmed, ...this.constants, feed: programmed.feed && (programmed.feed * percent) / 100 };
    // Under a force model the force is what the control moves, so it cannot also be the sign of a change.
    if (controlledForces && model.uses.includes('force'))
      return expectedInterval(baseline, model, { ...moved, force: resultant(controlledForces) });
    if (this.cached?.percent !== percent) {
      const band = expectedInterval(baseline, model, moved);
      const atRest = percent === 100 ? band : expectedInterval(baseline, model, { ...moved, feed: programmed.feed });
      const shift = band && atRest ? band.lower / atRest.lower : 1;
      this.cached = { percent, band: pinned ? { lower: pinned.lower * shift, upper: pinned.upper * shift } : band };
    }
    return this.cached.band;
  }

  assess(observed: Observed, conditions: Partial<Conditions> | null, expected: Band | null): Assessment {
    const assessment = bareAssessment(observed);
    const { flags } = assessment;
    assessment.operation = this.settings.id;
    assessment.conditions = conditions && isComplete(conditions) ? conditions : null;
    assessment.expected = expected;
    if (this.teaching) flags.push('teaching');
    if (flags.some((flag) => NO_ESTIMATE.includes(flag))) return assessment;
    const prediction = this.predict(observed.forces, conditions, this.settings.limits.ra);
    for (const flag of prediction.flags) if (!flags.includes(flag)) flags.push(flag);
    assessment.ra = prediction.ra;
    assessment.rz = prediction.rz;
    // A failing tool makes the model predict a finer surface; a small chance of a bad one would then be a lie.
    assessment.chanceOverLimit = flags.includes('process-changed') ? null : prediction.chanceOverLimit;
    assessment.wear = wearOf(this.usual, observed.forces)?.factor ?? null;
    return assessment;
  }

  /** Arms a provisional baseline from the first steady second. */
  learnWindow(forces: Forces, seconds: number): void {
    if (this.usual || this.firstWindows.push(forces) * seconds < PROVISIONAL_SECONDS - 1e-9) return;
    this.baseline.provisional = meanForces(this.firstWindows);
    this.changed();
  }

  learnCut(forces: Forces, vibration: number | null): void {
    const { baseline } = this;
    if (!this.teaching) return;
    baseline.cuts.push(forces);
    if (vibration !== null) baseline.vibration = Math.max(baseline.vibration ?? 0, vibration);
    this.changed();
  }

  /** The cut that gave it turned out to have a wrong zero. */
  dropProvisional(): void {
    this.baseline.provisional = null;
    this.changed();
  }

  teachAgain(): void {
    this.baseline = emptyBaseline();
    this.changed();
    this.rules.reset();
  }

  pin(band: Band | null): void {
    this.baseline.pinned = band;
    this.changed();
  }

  useModel(model: Model): void {
    this.model = model;
    this.changed();
  }

  state(edge: Edge): OperationState {
    const { id, tool, modelKey, limits, teachCuts, expected } = this.settings;
    const { cuts, provisional, pinned } = this.baseline;
    const state = !this.teaching ? 'taught' : cuts.length ? 'teaching' : provisional ? 'provisional' : 'none';
    const input = this.usual ? this.inputFor(this.usual, this.programmed) : { ...this.programmed, ...this.constants };
    return {
      id,
      tool: tool === undefined ? null : String(tool),
      model: modelKey,
      conditions: this.programmed,
      limits,
      baseline: { state, cuts: cuts.length, teachCuts, pinned: !!(pinned ?? expected) },
      expected: this.expected(),
      prediction: this.model?.predict(input).ra ?? null,
      edge,
    };
  }

  private changed(): void {
    this.usual = usualForces(this.baseline);
    this.firstWindows = [];
    this.cached = null;
  }
}
