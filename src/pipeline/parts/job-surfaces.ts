import { keyOf, type MachineSettings, type OperationSettings } from '../stream/settings.js';
import { afterRename, isStoredKey, type Program, type SurfaceLook } from '../../vocabulary/jobs.js';
import type { PartsStatus, SurfaceChoice } from '../../vocabulary/parts.js';
import type { Signature } from './signature.js';
import { findLook, ifConfirmed, lookOf } from './surface-look.js';
import { belongsTo, spotsOf, type SurfaceSpot } from './surfaces.js';

/** Stored with the machine. Replaced at each change. */
export interface SavedSurfaces {
  /** `pass` is the one that the operation's `at` named then. Once that is edited, the look no longer applies. */
  looks: { program: Program; operation: string; pass: number; look: SurfaceLook }[];
  choices: { program: Program; choice: SurfaceChoice }[];
}

/** Where a job's surfaces are, and what cannot be checked. */
export interface SurfacePlan extends Pick<PartsStatus, 'surfaces' | 'needs' | 'moved' | 'offer' | 'doubts'> {
  spots: readonly SurfaceSpot[];
  /** The keys of its operations. */
  own: readonly string[];
  /** Why no part of this job can be `good`, in words. */
  unchecked: string[];
}

export interface JobNames {
  program: Program;
  /** The program of the operations that name none. */
  defaultProgram: Program;
}

const noLimit = (doubt: string): string =>
  `This job has no Ra limit, ${doubt}. Give it surfaces, or say that it needs none`;
const hasLimit = ({ limits }: OperationSettings): boolean => limits.ra !== undefined;
/** A stored surface that is put on another stretch leaves its looks behind. */
const lookName = (one: OperationSettings): string => (one.stored ? `${keyOf(one)}\\${one.stored.placing}` : one.id);

/** Which operations are the surfaces of each job, and where in its signature they lie. */
export class JobSurfaces {
  private operations: readonly OperationSettings[];
  private readonly mayLackLimits: boolean;

  constructor(
    { operations, mayLackLimits = false }: MachineSettings,
    public saved: SavedSurfaces = { looks: [], choices: [] },
  ) {
    [this.operations, this.mayLackLimits] = [operations, mayLackLimits];
  }

  /** Without a signature, the surfaces are where the operations say. */
  plan(job: JobNames, signature: Signature | null): SurfacePlan {
    const own = this.surfacesOf(job);
    const named = spotsOf(own, signature);
    const placed = named.map((spot) => {
      const look = this.lookIn(job, spot);
      return { spot, look, pass: look && signature ? findLook(look, signature) : spot.pass };
    });
    const doubts = placed.flatMap(({ spot, look, pass }) =>
      pass === null && look && signature
        ? { operation: spot.operation, words: ifConfirmed(look, spot, signature) }
        : [],
    );
    const unchecked = [
      ...doubts.map(
        ({ operation }) =>
          `${operation}: its stretch is not found in the new signature. Check its place, feed and speed, and confirm it`,
      ),
      ...own
        .filter((one) => hasLimit(one) && !named.some(({ operation }) => operation === one.id))
        .map(({ id }) => `${id}: its Ra limit was not checked, because it has no place in the part`),
      ...this.operationsOf([job.program, this.ownerOf(job)], job)
        .filter((one) => !own.includes(one))
        .map(({ id }) => `${id}: the job has two surfaces of this name, and only one was checked. Delete the other`),
    ];
    const doubt = this.operations.some(hasLimit)
      ? 'though the machine has some'
      : this.mayLackLimits && 'and may have lost some, since the database was restored or damaged';
    const lacksLimits = this.choiceFor(job) !== 'none' && !own.some(hasLimit) && doubt;
    const moved = placed.flatMap(({ spot: { operation, pass: was }, pass }) =>
      pass && pass !== was ? { operation, pass } : [],
    );
    const needs: SurfacePlan['needs'] = lacksLimits ? ['limits'] : [];
    if (doubts.length) needs.push('confirmation');
    const offer = lacksLimits && signature ? this.offerFor(job, signature) : undefined;
    return {
      spots: placed.flatMap(({ spot, pass }) => (pass ? { ...spot, pass } : [])),
      own: own.map(keyOf),
      surfaces: named.map(({ operation }) => operation),
      unchecked: lacksLimits ? [...unchecked, noLimit(lacksLimits)] : unchecked,
      ...(needs.length > 0 && { needs }),
      ...(moved.length > 0 && { moved }),
      ...(doubts.length > 0 && { doubts }),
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

  /**
   * Another pass becomes the first. A sure `at` in the configuration counts from that one. A stored surface was chosen
   * by its stretch, and stays on it.
   */
  turn(job: JobNames, before: Signature, turned: Signature, first: number): void {
    const { spots } = this.plan(job, before);
    const count = before.passes.length;
    for (const spot of spotsOf(this.surfacesOf(job), turned)) {
      const found = spots.find(({ operation }) => operation === spot.operation);
      if (found && this.operationAt(job, spot).stored)
        this.note(job, spot, lookOf({ ...found, pass: ((found.pass - first + count) % count) + 1 }, turned));
      else if (found?.pass === spot.pass) this.note(job, spot, lookOf(spot, turned));
    }
  }

  /** Takes the operations of new settings. */
  use({ operations }: MachineSettings): void {
    const names = new Set(operations.map(lookName));
    this.operations = operations;
    const looks = this.saved.looks.filter(({ operation }) => !isStoredKey(operation) || names.has(operation));
    this.saved = { ...this.saved, looks };
  }

  rename(from: Program, to: string): void {
    this.operations = afterRename(this.operations, { from, to });
    const choices = this.saved.choices.map((one) =>
      typeof one.choice === 'object' && one.choice.of === from ? { ...one, choice: { of: to } } : one,
    );
    this.saved = { looks: afterRename(this.saved.looks, { from, to }), choices: afterRename(choices, { from, to }) };
  }

  /** A job's operations, each name once. */
  surfacesOf(job: JobNames): OperationSettings[] {
    const all = this.operationsOf([job.program, this.ownerOf(job)], job);
    return all.filter((one) => one === all.find(({ id }) => id === one.id));
  }

  /** How the stretch of a job's surface looked when it was chosen or confirmed. */
  lookIn(job: JobNames, spot: Pick<SurfaceSpot, 'operation' | 'pass'>): SurfaceLook | undefined {
    return this.lookFor([job.program, this.ownerOf(job)], this.operationAt(job, spot), spot.pass);
  }

  private operationAt(job: JobNames, { operation }: Pick<SurfaceSpot, 'operation'>): OperationSettings {
    return this.surfacesOf(job).filter(({ id }) => id === operation)[0];
  }

  private noteLooks(job: JobNames, signature: Signature, which: (spot: SurfaceSpot) => boolean): void {
    for (const spot of spotsOf(this.surfacesOf(job), signature).filter(which))
      this.note(job, spot, lookOf(spot, signature));
  }

  private note(job: JobNames, spot: SurfaceSpot, look: SurfaceLook | null): void {
    const [{ program }, operation] = [job, lookName(this.operationAt(job, spot))];
    const kept = this.saved.looks.filter((one) => one.program !== program || one.operation !== operation);
    if (look) this.saved = { ...this.saved, looks: [...kept, { program, operation, pass: spot.pass, look }] };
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

  private operationsOf(programs: readonly Program[], { defaultProgram }: JobNames): OperationSettings[] {
    return this.operations.filter((one) => programs.some((name) => belongsTo(one, name, name === defaultProgram)));
  }

  private lookFor(programs: readonly Program[], operation: OperationSettings, pass: number): SurfaceLook | undefined {
    const names = [lookName(operation), operation.formerly];
    const looks = this.saved.looks.filter((one) => names.includes(one.operation) && one.pass === pass);
    const noted = programs.flatMap((program) => looks.findLast((one) => one.program === program) ?? []);
    return noted.at(0)?.look ?? operation.stored?.look;
  }

  /** A known job with Ra limits, all of whose surfaces are found in this signature. */
  private offerFor(job: JobNames, signature: Signature): PartsStatus['offer'] {
    const stored = this.operations.flatMap(({ stored, program }) => (stored ? (program as Program) : []));
    const known = new Set([...this.saved.looks.map(({ program }) => program), ...stored].reverse());
    for (const program of known) {
      const own = this.operationsOf([program], job);
      const spots = spotsOf(own, signature);
      const isFound = (spot: SurfaceSpot): boolean => {
        const look = this.lookFor([program], own.filter(({ id }) => id === spot.operation)[0], spot.pass);
        return !!look && findLook(look, signature) !== null;
      };
      if (own.some(hasLimit) && spots.length && spots.every(isFound))
        return { program, surfaces: spots.map(({ operation }) => operation) };
    }
    return undefined;
  }
}
