import type { OperationSettings } from '../stream/settings.js';
import type { PartsStatus, SurfaceChoice } from '../../vocabulary/parts.js';
import type { Signature } from './signature.js';
import { findLook, lookOf, type SurfaceLook } from './surface-look.js';
import { belongsTo, spotsOf, type SurfaceSpot } from './surfaces.js';

type Program = string | null;

/** Stored with the machine. Replaced at each change. */
export interface SavedSurfaces {
  /** `pass` is the one that the operation's `at` named then. Once that is edited, the look no longer applies. */
  looks: { program: Program; operation: string; pass: number; look: SurfaceLook }[];
  choices: { program: Program; choice: SurfaceChoice }[];
}

/** Where a job's surfaces are, and what cannot be checked. */
export interface SurfacePlan extends Pick<PartsStatus, 'surfaces' | 'needs' | 'moved' | 'offer'> {
  spots: readonly SurfaceSpot[];
  /** Why no part of this job can be `good`, in words. */
  unchecked: string[];
}

export interface JobNames {
  program: Program;
  /** The program of the operations that name none. */
  defaultProgram: Program;
}

const NO_LIMIT = 'This job has no Ra limit, though the machine has some. Give it surfaces, or say that it needs none';
const hasLimit = ({ limits }: OperationSettings): boolean => limits.ra !== undefined;

/** Which operations are the surfaces of each job, and where in its signature they lie. */
export class JobSurfaces {
  constructor(
    private readonly operations: readonly OperationSettings[],
    public saved: SavedSurfaces = { looks: [], choices: [] },
  ) {}

  /** Without a signature, the surfaces are where the operations say. */
  plan(job: JobNames, signature: Signature | null): SurfacePlan {
    const own = this.operationsOf([job.program, this.ownerOf(job)], job);
    const named = spotsOf(own, signature);
    const placed = named.map((spot) => {
      const look = this.lookIn(job, spot);
      return { spot, pass: look && signature ? findLook(look, signature) : spot.pass };
    });
    const unchecked = [
      ...placed
        .filter(({ pass }) => pass === null)
        .map(
          ({ spot }) =>
            `${spot.operation}: its stretch is not found in the new signature. Check its "at", feed and speed, and confirm it`,
        ),
      ...own
        .filter((one) => hasLimit(one) && !named.some(({ operation }) => operation === one.id))
        .map(({ id }) => `${id}: its Ra limit was not checked, because it has no "at"`),
    ];
    const lacksLimits = this.choiceFor(job) !== 'none' && !own.some(hasLimit) && this.operations.some(hasLimit);
    const moved = placed.flatMap(({ spot: { operation, pass: was }, pass }) =>
      pass && pass !== was ? { operation, pass } : [],
    );
    const needs: SurfacePlan['needs'] = lacksLimits ? ['limits'] : [];
    if (placed.some(({ pass }) => pass === null)) needs.push('confirmation');
    const offer = lacksLimits && signature ? this.offerFor(job, signature) : undefined;
    return {
      spots: placed.flatMap(({ spot, pass }) => (pass ? { ...spot, pass } : [])),
      surfaces: named.map(({ operation }) => operation),
      unchecked: lacksLimits ? [...unchecked, NO_LIMIT] : unchecked,
      ...(needs.length > 0 && { needs }),
      ...(moved.length > 0 && { moved }),
      ...(offer && { offer }),
    };
  }

  /** Notes the look of each surface that has none. A look is kept, so that it cannot creep with each teaching. */
  remember(job: JobNames, signature: Signature): void {
    this.noteLooks(job, signature, (spot) => !this.lookIn(job, spot));
  }

  /** Takes each `at` as right for this signature, whatever its stretch looked like before. */
  confirm(job: JobNames, signature: Signature, which: (operation: string) => boolean): void {
    this.noteLooks(job, signature, ({ operation }) => which(operation));
  }

  private noteLooks(job: JobNames, signature: Signature, which: (spot: SurfaceSpot) => boolean): void {
    const { program } = job;
    const spots = spotsOf(this.operationsOf([program, this.ownerOf(job)], job), signature).filter(which);
    const fresh = spots.flatMap((spot) => {
      const look = lookOf(spot, signature);
      return look ? { program, operation: spot.operation, pass: spot.pass, look } : [];
    });
    const kept = this.saved.looks.filter(
      (one) => one.program !== program || !fresh.some(({ operation }) => operation === one.operation),
    );
    this.saved = { ...this.saved, looks: [...kept, ...fresh] };
  }

  choose(program: Program, choice: SurfaceChoice): void {
    const others = this.saved.choices.filter((one) => one.program !== program);
    this.saved = { ...this.saved, choices: choice === 'own' ? others : [...others, { program, choice }] };
  }

  private choiceFor({ program }: JobNames): SurfaceChoice {
    return this.saved.choices.find((one) => one.program === program)?.choice ?? 'own';
  }

  /** The program whose surfaces a job has besides its own. */
  private ownerOf(job: JobNames): Program {
    const choice = this.choiceFor(job);
    return typeof choice === 'object' ? choice.of : job.program;
  }

  private lookIn(job: JobNames, spot: SurfaceSpot): SurfaceLook | undefined {
    return this.lookFor(job.program, spot) ?? this.lookFor(this.ownerOf(job), spot);
  }

  private operationsOf(programs: readonly Program[], { defaultProgram }: JobNames): OperationSettings[] {
    return this.operations.filter((one) => programs.some((name) => belongsTo(one, name, name === defaultProgram)));
  }

  private lookFor(program: Program, { operation, pass }: SurfaceSpot): SurfaceLook | undefined {
    const { looks } = this.saved;
    const names = [operation, this.operations.find(({ id }) => id === operation)?.formerly];
    return looks.findLast((one) => one.program === program && names.includes(one.operation) && one.pass === pass)?.look;
  }

  /** A known job with Ra limits, all of whose surfaces are found in this signature. */
  private offerFor(job: JobNames, signature: Signature): PartsStatus['offer'] {
    const known = new Set(this.saved.looks.map(({ program }) => program).reverse());
    for (const program of known) {
      const own = this.operationsOf([program], job);
      const spots = spotsOf(own, signature);
      const isFound = (spot: SurfaceSpot): boolean => {
        const look = this.lookFor(program, spot);
        return !!look && findLook(look, signature) !== null;
      };
      if (own.some(hasLimit) && spots.length && spots.every(isFound))
        return { program, surfaces: spots.map(({ operation }) => operation) };
    }
    return undefined;
  }
}
