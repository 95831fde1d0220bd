import { groupBy } from '../../common/collections.js';
import { reasonsOfSurface } from '../../pipeline/part-records/verdict.js';
import { predict, type Operation } from '../../pipeline/roughness/operation.js';
import type { AlarmKind } from '../../vocabulary/alarm-kinds.js';
import { surfaceKey } from '../../vocabulary/jobs.js';
import type { MeasuredRecord, PartMessage, ReadingMessage } from '../../vocabulary/messages.js';
import type { Judgement, Surface } from '../../vocabulary/parts.js';
import { allowForWear, type WearReading } from '../../pipeline/wear/wear-allowance.js';

/** A part that is rough after one of these says nothing about the parts before it. */
const SUDDEN_FAULTS: readonly AlarmKind[] = ['tool-breakage', 'overload', 'chatter'];

/** One surface of one part that has been measured. `seq` is that of its cut, so it lies just before its part's. */
interface Measured {
  seq: number;
  /** Its highest reading, unless that is a good measurement. */
  bad: MeasuredRecord | undefined;
}

interface Known {
  /** As they run now. */
  operations: readonly Operation[];
  wear: readonly WearReading[];
  /** The alarms of the parts that measured over a limit, by their id. */
  alarms: ReadonlyMap<string | undefined, readonly AlarmKind[]>;
}

export const isOverLimit = ({ reading: { ra, surface } }: MeasuredRecord): boolean => ra > (surface?.limit ?? Infinity);

/** Whether an estimate that is as far off as this reading's would leave a surface in doubt. */
const wouldExceed = ({ reading: { ra, predicted } }: MeasuredRecord, surface: Surface | undefined): boolean =>
  (ra / (predicted?.value ?? 0)) * (surface?.ra?.upper ?? Infinity) > (surface?.limit ?? Infinity);

/** A reading within the limit is no good measurement if it is above its interval, and near enough to the limit. */
const castsDoubt = (record: MeasuredRecord): boolean => {
  const { ra, predicted, surface } = record.reading;
  return isOverLimit(record) || (ra > (predicted?.upper ?? Infinity) && wouldExceed(record, surface));
};

const isAbout = (reason: string, { operation }: Surface): boolean => reason.startsWith(`${operation}: `);

/** A part's first verdict, as changed by what people have accepted and taken back. */
function beforeReadings(part: PartMessage): Judgement {
  const { firstVerdict, firstReasons = part.reasons, accepted, ifAccepted, takenBack } = part;
  if (accepted && ifAccepted) return { verdict: ifAccepted.verdict, reasons: ifAccepted.reasons };
  if (!takenBack?.length) return { verdict: firstVerdict, reasons: firstReasons };
  return {
    verdict: firstVerdict === 'good' ? 'measure' : firstVerdict,
    reasons: [...firstReasons, 'It raised no alarm only because a like part was accepted, and that was taken back'],
  };
}

/** What the readings of one machine say about its parts now. */
export class ReadingEvidence {
  private readonly byPart: Map<string | undefined, MeasuredRecord[]>;
  /** For each surface's key, in the order in which the parts were made. */
  private readonly measured = new Map<string | null, Measured[]>();

  constructor(
    records: readonly MeasuredRecord[],
    private readonly now: Known,
  ) {
    const ofParts = records.filter(({ reading }) => reading.part).toSorted((a, b) => b.reading.ra - a.reading.ra);
    this.byPart = groupBy(ofParts, ({ reading }) => reading.part);
    for (const [operation, own] of groupBy(ofParts, ({ reading }) => this.keyOfReading(reading))) {
      const surfaces = [...groupBy(own, ({ reading }) => reading.part).values()];
      const measured = surfaces.map((same) => ({ seq: same[0].cut.seq ?? 0, bad: same.find(castsDoubt) }));
      this.measured.set(
        operation,
        measured.sort((a, b) => a.seq - b.seq),
      );
    }
  }

  /** The key that a surface has now, which may be another than on the parts from before a rename. */
  keyOf({ operation, job }: Pick<Surface, 'operation' | 'job'>): string {
    const key = surfaceKey(operation, job);
    return this.now.operations.find(({ formerly }) => formerly === key)?.id ?? key;
  }

  keyOfReading({ operation, surface }: ReadingMessage): string | null {
    return operation === null ? null : this.keyOf({ operation, job: surface?.job });
  }

  /** The good measurements of a surface on either side of `seq`. Nothing beyond them has a bearing on what lies between. */
  bounds(key: string | null, seq: number): { after: number; before?: number } {
    const fine = this.measured.get(key)?.filter(({ bad }) => !bad) ?? [];
    return {
      after: fine.findLast((one) => one.seq < seq)?.seq ?? 0,
      before: fine.find((one) => one.seq > seq)?.seq,
    };
  }

  /**
   * `changed` is the key of the surface whose estimates a reading may have changed. `contained` says that the part would be good
   * but for what was measured on other parts.
   */
  judge(part: PartMessage, changed: string | null): Judgement & { contained: boolean } {
    const first = { ...beforeReadings(part), contained: false };
    const over = part.surfaces.flatMap((surface) => {
      const { operation, limit } = surface;
      const ra = Math.max(...this.readingsOn(part, surface));
      return limit && ra > limit ? `${operation}: measured Ra ${ra} um is over the limit of ${limit} um` : [];
    });
    const fine = part.surfaces.filter((surface) => this.readingsOn(part, surface).length);
    const open = first.reasons.filter((reason) => !fine.some((surface) => isAbout(reason, surface)));
    const passable = first.verdict === 'good' || first.verdict === 'measure';
    if (over.length) return { ...first, verdict: 'suspect', reasons: [...over, ...(passable ? open : first.reasons)] };
    if (!passable) return first;
    if (open.length) return { ...first, reasons: open };
    const doubts = part.surfaces
      .filter((surface) => !fine.includes(surface))
      .flatMap((surface) => {
        const again = this.keyOf(surface) === changed || part.reasons.some((one) => isAbout(one, surface));
        return this.doubtFromNeighbours(part, surface) ?? (again ? this.doubtOfEstimate(part, surface) : null) ?? [];
      });
    return { verdict: doubts.length ? 'measure' : 'good', reasons: doubts, contained: doubts.length > 0 };
  }

  private readingsOn({ id }: PartMessage, { operation }: Surface): number[] {
    return (this.byPart.get(id) ?? []).flatMap(({ reading }) => (reading.operation === operation ? reading.ra : []));
  }

  /** A part that is only just ending has no `seq` yet. */
  private doubtFromNeighbours({ seq = Infinity }: PartMessage, surface: Surface): string | undefined {
    const { operation } = surface;
    const { after, before = Infinity } = this.bounds(this.keyOf(surface), seq);
    for (const { bad, seq: badSeq } of this.measured.get(this.keyOf(surface)) ?? []) {
      if (!bad || badSeq < after || badSeq > before || !wouldExceed(bad, surface)) continue;
      const { part, ra } = bad.reading;
      const reachesBack = isOverLimit(bad) && !this.now.alarms.get(part)?.some((kind) => SUDDEN_FAULTS.includes(kind));
      const how = isOverLimit(bad) ? 'over the limit' : 'far above its estimate';
      if (seq > badSeq || reachesBack)
        return `${operation}: another part measured Ra ${ra} um, ${how}, with no good measurement in between`;
    }
    return undefined;
  }

  /** Only parts since the last good measurement rest on the estimate alone. */
  private doubtOfEstimate({ seq = Infinity }: PartMessage, surface: Surface): string | undefined {
    if (this.bounds(this.keyOf(surface), seq).before !== undefined) return undefined;
    return reasonsOfSurface(this.estimatedAgain(surface)).at(0)?.words;
  }

  /** The surface as the model sees it now. If that model no longer runs, the first estimate stands. */
  private estimatedAgain(surface: Surface): Surface {
    const { operations, wear } = this.now;
    const operation = operations.find(({ key, modelKey }) => key === this.keyOf(surface) && modelKey === surface.model);
    if (!operation || !surface.ra) return surface;
    const { ra, rz, flags } = predict(operation, surface, surface.conditions);
    return allowForWear({ ...surface, ra, rz, flags }, operation, wear);
  }
}
