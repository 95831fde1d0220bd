import { defer, map, type MonoTypeOperatorFunction } from 'rxjs';
import { short, sum } from '../common/numbers.js';
import type { SourceEvent } from './types.js';

/** Health comes once a second. One long stall is one bad report, so only a lasting shortage counts. */
const REPORTS_KEPT = 6;
const BAD_TO_STARVE = 4;
const BAD_TO_RECOVER = 1;
const LEAST_SHARE = 2 / 3;

/** Sets `starved` on the health of a link that is up, yet delivers too few of its samples, or has a known `blockage`. */
export function noteStarvation(
  sampleRate: number,
  cause: () => string,
  blockage?: () => string | null,
): MonoTypeOperatorFunction<SourceEvent> {
  return (events) =>
    defer(() => {
      let before = { samples: 0, lostSamples: 0 };
      let reports: { taken: number; due: number }[] = [];
      let starved: string | null = null;
      return events.pipe(
        map((event) => {
          if (event.type !== 'health') return event;
          const taken = event.samples - before.samples;
          const due = taken + event.lostSamples - before.lostSamples;
          before = event;
          reports = event.link === 'up' ? [...reports, { taken, due }].slice(-REPORTS_KEPT) : [];
          const bad = reports.filter((report) => report.taken < LEAST_SHARE * report.due);
          if (bad.length <= BAD_TO_RECOVER) starved = null;
          else if (bad.length >= BAD_TO_STARVE && !starved) {
            const rate = (sampleRate * sum(bad.map((one) => one.taken))) / sum(bad.map((one) => one.due));
            starved = `only ${short(rate, 2)} of ${sampleRate} samples a second arrive: ${cause()}`;
          }
          const blocked = event.link === 'up' && blockage?.();
          return { ...event, starved: blocked ? `its samples have holes: ${blocked}` : starved };
        }),
      );
    });
}
