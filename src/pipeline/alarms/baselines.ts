import { meanForces } from '../../common/forces.js';
import type { Operation } from '../roughness/operation.js';
import type { Band, Conditions, Forces } from '../../vocabulary/quantities.js';
import { emptyBaseline, usualForces, type Baseline } from './baseline.js';

const PROVISIONAL_SECONDS = 1;

export interface SavedBaseline {
  /** The conditions that it was taught at. */
  programmed: Partial<Conditions>;
  baseline: Baseline;
}

export const isTeaching = (operation: Operation, { cuts }: Baseline): boolean => cuts.length < operation.teachCuts;

/** Teaches each operation's baseline. */
export class Baselines {
  /** By operation id; replaced at each change. A removed operation keeps its baseline, in case it is put back. */
  all: ReadonlyMap<string, SavedBaseline>;
  private readonly firstWindows = new Map<string, Forces[]>();

  constructor(operations: readonly Operation[], saved: [string, SavedBaseline][]) {
    const all = new Map(saved);
    for (const { id, programmed } of operations) {
      if (JSON.stringify(all.get(id)?.programmed) !== JSON.stringify(programmed))
        all.set(id, { programmed, baseline: emptyBaseline() });
    }
    this.all = all;
  }

  of(id: string): Baseline {
    return this.all.get(id)?.baseline ?? emptyBaseline();
  }

  /** Arms a provisional baseline from the first steady second. */
  learnWindow({ id }: Operation, forces: Forces, seconds: number): void {
    if (usualForces(this.of(id))) return;
    const windows = [...(this.firstWindows.get(id) ?? []), forces];
    this.firstWindows.set(id, windows);
    if (windows.length * seconds >= PROVISIONAL_SECONDS - 1e-9) this.change(id, { provisional: meanForces(windows) });
  }

  learnCut(operation: Operation, forces: Forces, vibration: number | null): void {
    const baseline = this.of(operation.id);
    if (!isTeaching(operation, baseline)) return;
    this.change(operation.id, {
      cuts: [...baseline.cuts, forces],
      vibration: vibration === null ? baseline.vibration : Math.max(baseline.vibration ?? 0, vibration),
    });
  }

  /** Sets the baseline of a part's surface from the part's signature. */
  adopt(id: string, cuts: Forces[]): void {
    this.change(id, { cuts, provisional: null });
  }

  /** For when the cut that gave the provisional baseline had a wrong zero, chatter or a faulty channel. */
  dropProvisional(id: string): void {
    this.change(id, { provisional: null });
  }

  teachAgain(id: string): void {
    this.change(id, emptyBaseline());
  }

  pin(id: string, pinned: Band | null): void {
    this.change(id, { pinned });
  }

  private change(id: string, changes: Partial<Baseline>): void {
    const saved = this.all.get(id);
    if (saved) this.all = new Map(this.all).set(id, { ...saved, baseline: { ...saved.baseline, ...changes } });
    this.firstWindows.delete(id);
  }
}
