import type { EdgeStep } from '../edges/count-edges.js';
import type { PartView } from '../parts/part-watch.js';
import { taughtForces } from '../parts/surfaces.js';
import type { Estimate } from '../roughness/estimate.js';
import type { Operation } from '../roughness/operation.js';
import type { AlarmKind } from '../../vocabulary/alarm-kinds.js';
import { hasEffect } from '../../vocabulary/flags.js';
import type { Forces } from '../../vocabulary/quantities.js';
import type { Baselines } from './baselines.js';
import type { Reference } from './reference.js';

/** Forces with these flags must not be used even for a provisional baseline. */
const misleads = ({ flags }: Estimate): boolean => flags.includes('chatter') || flags.includes('channel-faulty');

const keyNamed = (name: string, operations: readonly Operation[]): string =>
  operations.find(({ id }) => id === name)?.key ?? name;

/** Decides what teaches the baselines: people, a part's signature, and the cuts in which the rules found nothing. */
export class BaselineTeacher {
  private spots: PartView['spots'] | undefined;
  /** The range of the strongest vibration peak in this cut, as a share of the force. */
  private vibration: { lowest: number; highest: number } | null = null;

  constructor(private readonly baselines: Baselines) {}

  beforeJudging({ event, parts, operations }: EdgeStep): void {
    const { baselines } = this;
    if (event.type === 'cut-start') this.vibration = null;
    else if (event.type === 'teach' && event.operation !== null)
      baselines.teachAgain(keyNamed(event.operation, operations));
    else if (event.type === 'pin') baselines.pin(keyNamed(event.operation, operations), event.band);
    if (parts && parts.spots !== this.spots) this.adoptSignature(parts, operations);
  }

  /** Until a cut has taught it, the usual peak is the lowest so far in this one. */
  completeVibration({ vibration, ofPlace }: Reference): void {
    if (!vibration || ofPlace) return;
    const share = vibration.peak?.share ?? 0;
    const { lowest = share, highest = share } = this.vibration ?? {};
    this.vibration = { lowest: Math.min(lowest, share), highest: Math.max(highest, share) };
    vibration.usualShare ??= this.vibration.lowest;
  }

  learnWindow({ parts, estimate, smoothed }: EdgeStep): void {
    if (!parts && estimate?.operation && smoothed?.live.conditions && !misleads(estimate))
      this.baselines.learnWindow(estimate.operation, estimate.forces, smoothed.seconds);
  }

  learnCut({ parts, estimate, pause }: EdgeStep, causes: ReadonlySet<AlarmKind>, hadSilence: boolean): void {
    if (parts || pause || !estimate?.operation) return;
    const { operation, conditions, flags, forces } = estimate;
    // A channel is known to be silent only by what the provisional baseline has, so that one was right.
    if (flags.includes('zero-unconfirmed') || (misleads(estimate) && !hadSilence))
      this.baselines.dropProvisional(operation.key);
    // An Ra over its limit comes from the programmed conditions. The edge can still be good, so the cut may teach.
    if (conditions && [...causes].every((kind) => kind === 'ra-over-limit') && !hasEffect(flags, 'no-teaching'))
      this.baselines.learnCut(operation, forces, this.vibration?.highest ?? null);
  }

  /** A surface takes its baseline from the part's signature, so a surface that is added later needs no teaching. */
  private adoptSignature({ spots, job: { signature } }: PartView, operations: readonly Operation[]): void {
    this.spots = spots;
    for (const spot of spots) {
      const pass = signature?.passes.at(spot.pass - 1);
      const forces = pass && taughtForces(spot, pass);
      const count = Math.max(signature?.parts ?? 0, operations.find(({ id }) => id === spot.operation)?.teachCuts ?? 0);
      this.baselines.adopt(keyNamed(spot.operation, operations), forces ? Array<Forces>(count).fill(forces) : []);
    }
  }
}
