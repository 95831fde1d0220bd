import { groupBy } from '../../common/collections.js';
import { NotFoundError } from '../../common/errors.js';
import { rounded } from '../../common/numbers.js';
import { plausibilityWarnings } from '../../common/plausibility.js';
import type { JobFile, SurfaceConfig } from '../../config/surface-schema.js';
import { isAdaptive } from '../../models/adaptive/adaptive-model.js';
import { JobSurfaces, type JobNames } from '../../pipeline/parts/job-surfaces.js';
import { chartedPasses } from '../../pipeline/parts/list-passes.js';
import type { PartView } from '../../pipeline/parts/part-watch.js';
import type { Signature } from '../../pipeline/parts/signature.js';
import { upgraded, type SavedJob } from '../../pipeline/parts/stored-job.js';
import { sameProgram, type SurfaceSpot } from '../../pipeline/parts/surfaces.js';
import type { OperationSettings } from '../../pipeline/stream/settings.js';
import { jobWords, type JobDetail, type JobSummary, type Program, type SurfaceListing } from '../../vocabulary/jobs.js';
import type { MachineRunner } from '../machine-runner.js';
import { programsOf, storedJob } from '../stored-machines.js';
import { storedSurfaces, type StoredSurfaces } from './stored-surfaces.js';

/** One machine's jobs as they stand, with the changes that still wait for a part to end. It changes nothing. */
export class JobShelf {
  readonly parts: PartView;
  /** A copy, for the caller to edit. */
  readonly stored: StoredSurfaces;
  private readonly surfaces: JobSurfaces;

  constructor(
    readonly runner: MachineRunner,
    private readonly states: ReadonlyMap<string, string>,
  ) {
    this.parts = runner.machine.parts;
    this.stored = storedSurfaces(states, runner.plan.config.id);
    this.surfaces = new JobSurfaces(runner.settings, this.parts.saved.surfaces);
  }

  get running(): Program {
    return this.parts.status.program;
  }

  /** The running one first. */
  get programs(): Program[] {
    const { config } = this.runner.plan;
    const run = new Set([this.running, ...programsOf(this.states, config.id)]);
    const named = [...this.stored.jobs, ...config.operations].flatMap(({ program }) =>
      program === undefined ? [] : [program === null ? null : String(program)],
    );
    // The control's spelling of a name is the one that counts.
    for (const name of named) if (![...run].some((known) => sameProgram(name, known))) run.add(name);
    return [...run];
  }

  /** The known job that a name means; by default the running one. */
  known(name: Program | undefined): Program | undefined {
    if (name === undefined) return this.running;
    const { programs } = this;
    return programs.includes(name) ? name : programs.find((program) => sameProgram(name, program));
  }

  find(name: Program | undefined): Program {
    const program = this.known(name);
    if (program === undefined)
      throw new NotFoundError(`${this.runner.plan.config.id} does not have ${jobWords(name ?? null)}`);
    return program;
  }

  saved(program: Program): SavedJob | null {
    if (program === this.running) return this.parts.job;
    const job = storedJob(this.states, this.runner.plan.config.id, program);
    return job && upgraded(job);
  }

  /** While the running job is taught, a draft from its parts so far. */
  signature(program: Program): Signature | null {
    return program === this.running ? this.parts.draft() : (this.saved(program)?.signature ?? null);
  }

  operations(program: Program): OperationSettings[] {
    return this.surfaces.surfacesOf(this.namesOf(program));
  }

  spots(program: Program, signature: Signature | null): readonly SurfaceSpot[] {
    return this.surfaces.plan(this.namesOf(program), signature).spots;
  }

  /** The jobs that someone has given this one's surfaces. */
  borrowers(program: Program): Program[] {
    const { choices } = this.surfaces.saved;
    return choices.flatMap((one) => (typeof one.choice === 'object' && one.choice.of === program ? [one.program] : []));
  }

  whyReadOnly(program: Program, operation: OperationSettings): string | null {
    if (!operation.stored) return 'is set in the configuration file';
    const owner = operation.program as Program;
    return sameProgram(owner, program) ? null : `belongs to ${jobWords(owner)}`;
  }

  list(): JobSummary[] {
    return this.programs.map((program) => ({
      program,
      running: program === this.running,
      surfaces: this.operations(program).map(({ id }) => id),
    }));
  }

  detail(program: Program): JobDetail {
    const signature = this.signature(program);
    const { spots, doubts } = this.surfaces.plan(this.namesOf(program), signature);
    const newestFirst = this.stored.jobs.flatMap(({ surfaces }) => surfaces).sort((a, b) => b.placing - a.placing);
    const pairings = newestFirst.flatMap(({ keys: { material, insert, noseRadius } }) =>
      material && insert ? { material, insert, noseRadius } : [],
    );
    return {
      program,
      running: program === this.running,
      taught: !!this.saved(program)?.signature,
      passes: signature ? chartedPasses(signature) : [],
      surfaces: this.operations(program).map((operation) => {
        const spot = spots.find((one) => one.operation === operation.id);
        const seconds = spot && signature?.passes.at(spot.pass - 1)?.seconds;
        const place = seconds ? { pass: spot.pass, from: spot.from, to: Math.min(spot.to, rounded(seconds, 1)) } : null;
        const doubt = doubts?.find((one) => one.operation === operation.id)?.words;
        return { ...this.listing(program, operation, place), doubt };
      }),
      pairings: [...groupBy(pairings, ({ material, insert }) => `${material}\n${insert}`).values()].map(([one]) => one),
    };
  }

  /** A job's surfaces, each with the look by which its stretch is found in another signature. */
  portable(program: Program): JobFile['surfaces'] {
    return this.operations(program).map((operation) => {
      const { id, at } = operation;
      const look = this.surfaces.lookIn(this.namesOf(program), { operation: id, pass: at?.pass ?? 1 });
      return { id, ...this.keysOf(operation), look };
    });
  }

  private listing(program: Program, operation: OperationSettings, place: SurfaceListing['place']): SurfaceListing {
    const { id, model, modelKey } = operation;
    const keys = this.keysOf(operation);
    const alike = this.runner.settings.operations.filter((one) => one !== operation && one.modelKey === modelKey);
    return {
      name: id,
      keys,
      place,
      readOnly: this.whyReadOnly(program, operation),
      sharedWith: model && isAdaptive(model) ? alike.length : 0,
      warnings: plausibilityWarnings(keys),
    };
  }

  private keysOf({ id, stored }: OperationSettings): SurfaceConfig {
    const job = this.stored.jobs.find(({ number }) => number === stored?.job);
    if (job) return job.surfaces.filter((one) => one.id === id)[0].keys;
    const [configured] = this.runner.plan.config.operations.filter((one) => one.id === id);
    const keys = Object.entries(configured).filter(([key]) => !['id', 'formerly', 'program'].includes(key));
    return Object.fromEntries(keys) as SurfaceConfig;
  }

  private namesOf(program: Program): JobNames {
    const { defaultProgram = this.running } = this.parts.saved;
    return { program, defaultProgram };
  }
}
