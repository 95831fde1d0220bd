import type { Log } from '../common/log.js';
import { RESTORED_KEY, type Loaded } from '../results/store/types.js';
import { LOADING, type WriteBatcher } from '../results/store/write-batcher.js';
import type { PartMessage } from '../vocabulary/messages.js';

/** No part takes under a second, so no count of parts can be ahead of the seconds since before the first release. */
const CLOCK_ORIGIN_MS = Date.UTC(2025, 0, 1);
/** Only the clock gives numbers this high. */
const CLOCK_NUMBERS_FROM = 50_000_000;

const clockNumber = (): number => Math.max(CLOCK_NUMBERS_FROM, Math.floor((Date.now() - CLOCK_ORIGIN_MS) / 1000));

interface Named {
  id: string;
  formerly?: string;
}

/** Gives each part a number that its machine has never given. Where the last one cannot be known, it skips ahead. */
export class PartNumbers {
  private readonly given = new Map<string, number>();
  /** For each machine that has made a part since the start: whether that part's number could be written down. */
  private readonly wasKept = new Map<string, boolean>();
  private restored = false;

  constructor(
    loaded: Loaded,
    private readonly writes: Pick<WriteBatcher, 'health'>,
    private readonly log: Log,
  ) {
    this.load(loaded);
  }

  load({ partNumbers, states }: Loaded): void {
    for (const [machine, number] of partNumbers)
      this.given.set(machine, Math.max(number, this.given.get(machine) ?? 0));
    this.restored = states.some(([key]) => key === RESTORED_KEY);
  }

  /** Whether no part is known or feared to have come after this one, as there may have since a restored backup. */
  isLatest(machine: Named, number: number): boolean {
    const given = this.givenBy(machine);
    return this.restored ? number === given : number >= given;
  }

  /** `before` is the machine's last part, as its stored state has it. */
  next(machine: Named, before: PartMessage | null | undefined): number {
    const { id } = machine;
    const { problem, partNumbersKept, setAside } = this.writes.health;
    const given = this.givenBy(machine);
    const last = Math.max(given, before?.number ?? 0);
    const kept = !problem || problem === LOADING || partNumbersKept;
    const wasKept = this.wasKept.get(id);

    let [least, why] = [0, ''];
    if (!kept && wasKept !== false) [least, why] = [clockNumber(), 'nothing can be written to dataDir'];
    else if (wasKept === undefined && last >= CLOCK_NUMBERS_FROM)
      [least, why] = [clockNumber(), 'dataDir has been unwritable before, and may have been so again'];
    else if (!last && setAside.length) [least, why] = [clockNumber(), 'the database was damaged'];
    else if (this.restored && before && given < last) {
      const secondsSince = Math.max(0, Math.ceil((Date.now() - Date.parse(before.end)) / 1000));
      [least, why] = [last + 1 + secondsSince, 'parts may have been made since the backup that was restored'];
    }
    const number = Math.max(last + 1, least);
    if (number > last + 1)
      this.log.warn(`${id}: part numbers skip ahead to ${number}, so that none is given twice: ${why}`);
    this.given.set(id, number);
    this.wasKept.set(id, kept);
    return number;
  }

  private givenBy({ id, formerly = id }: Named): number {
    return Math.max(this.given.get(id) ?? 0, this.given.get(formerly) ?? 0);
  }
}
