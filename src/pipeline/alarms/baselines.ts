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
  /** By operation key; replaced at each change. A removed operation keeps its baseline, in case it is put back. */
  all: ReadonlyMap<string, SavedBaseline>;
  private readonly firstWindows = new Map<string, Forces[]>();

  constructor(operations: readonly Operation[], saved: [string, SavedBaseline][]) {
    const all = new Map(saved);
    for (const { key, programmed } of operations) {
      if (JSON.stringify(all.get(key)?.programmed) !== JSON.stringify(programmed))
        all.set(key, { programmed, baseline: emptyBaseline() });
    }
    this.all = all;
  }

  of(key: string): Baseline {
    return this.all.get(key)?.baseline ?? emptyBaseline();
  }

  /** Arms a provisional baseline from the first steady second. */
  learnWindow({ key }: Operation, forces: Forces, seconds: number): void {
    if (usualForces(this.of(key))) return;
    const windows = [...(this.firstWindows.get(key) ?? []), forces];
    this.firstWindows.set(key, windows);
    if (windows.length * seconds >= PROVISIONAL_SECONDS - 1e-9) this.change(key, { provisional: meanForces(windows) });
  }

  learnCut(operation: Operation, forces: Forces, vibration: number | null): void {
    const baseline = this.of(operation.key);
    if (!isTeaching(operation, baseline)) return;
    this.change(operation.key, {
      cuts: [...baseline.cuts, forces],
      vibration: vibration === null ? baseline.vibration : Math.max(baseline.vibration ?? 0, vibration),
    });
  }

  /** Sets the baseline of a part's surface from the part's signature. */
  adopt(key: string, cuts: Forces[]): void {
    this.change(key, { cuts, provisional: null });
  }

  /** For when the cut that gave the provisional baseline had a wrong zero, chatter or a faulty channel. */
  dropProvisional(key: string): void {
    this.change(key, { provisional: null });
  }

  teachAgain(key: string): void {
    this.change(key, emptyBaseline());
  }

  pin(key: string, pinned: Band | null): void {
    this.change(key, { pinned });
  }

  private change(key: string, changes: Partial<Baseline>): void {
    const saved = this.all.get(key);
    if (saved) this.all = new Map(this.all).set(key, { ...saved, baseline: { ...saved.baseline, ...changes } });
    this.firstWindows.delete(key);
  }
}
