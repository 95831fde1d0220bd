import { defer, map, type MonoTypeOperatorFunction } from 'rxjs';
import { short, sum } from '../common/numbers.js';
import type { SourceEvent } from './types.js';

/** Health comes once a second. One long stall is one bad report, so only a lasting shortage counts. */
const REPORTS_KEPT = 6;
const BAD_TO_STARVE = 4;
const BAD_TO_RECOVER = 1;
const LEAST_SHARE = 2 / 3;

/** Fewer are too few to take a rate from. */
const LEAST_SAMPLES_DUE = 12;

interface Report {
  taken: number;
  /** Those taken, and those known to be lost. */
  due: number;
  seconds: number;
}

/** A device that has slowed down loses no sample, so only the clock shows it. Summed, since some send in bursts. */
function slowness(reports: Report[], sampleRate: number): string | null {
  const seconds = sum(reports.map((one) => one.seconds));
  const sent = sum(reports.map((one) => one.due)) / seconds;
  const isSlow = seconds * sampleRate >= LEAST_SAMPLES_DUE && sent < LEAST_SHARE * sampleRate;
  if (
    !isSlow ||
    reports.length < REPORTS_KEPT ||
    reports.filter((one) => one.due < LEAST_SHARE * sampleRate * one.seconds).length < BAD_TO_STARVE
  )
    return null;
  const rate = sum(reports.map((one) => one.taken)) / seconds;
  return `only ${short(rate, 2)} of ${sampleRate} samples a second arrive: the device sends no more; check its rate, and sampleRate`;
}

/** Sets `starved` on the health of a link that is up, yet delivers too few of its samples, or has a known `blockage`. */
export function noteStarvation(
  sampleRate: number,
  cause: () => string,
  blockage?: () => string | null,
): MonoTypeOperatorFunction<SourceEvent> {
  return (events) =>
    defer(() => {
      let before = { samples: 0, lostSamples: 0 };
      let beforeMs = performance.now();
      let reports: Report[] = [];
      let starved: string | null = null;
      return events.pipe(
        map((event) => {
          if (event.type !== 'health') return event;
          const taken = event.samples - before.samples;
          const due = taken + event.lostSamples - before.lostSamples;
          const seconds = (performance.now() - beforeMs) / 1000;
          [before, beforeMs] = [event, performance.now()];
          reports = event.link === 'up' ? [...reports, { taken, due, seconds }].slice(-REPORTS_KEPT) : [];
          const bad = reports.filter((report) => report.taken < LEAST_SHARE * report.due);
          if (bad.length <= BAD_TO_RECOVER) starved = null;
          else if (bad.length >= BAD_TO_STARVE && !starved) {
            const rate = (sampleRate * sum(bad.map((one) => one.taken))) / sum(bad.map((one) => one.due));
            starved = `only ${short(rate, 2)} of ${sampleRate} samples a second arrive: ${cause()}`;
          }
          const blocked = event.link === 'up' && blockage?.();
          return {
            ...event,
            starved: blocked ? `its samples have holes: ${blocked}` : (starved ?? slowness(reports, sampleRate)),
          };
        }),
      );
    });
}
