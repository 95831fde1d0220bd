import { defer, map, type MonoTypeOperatorFunction } from 'rxjs';
import { short, sum } from '../../common/numbers.js';
import type { SourceEvent } from './types.js';

/** Health reports come once a second. A stall spoils only one, so several bad reports are needed. */
const REPORTS_KEPT = 6;
const BAD_TO_STARVE = 4;
const BAD_TO_RECOVER = 1;
const LEAST_SHARE = 2 / 3;

/** The fewest expected samples from which a rate is computed. */
const LEAST_SAMPLES_DUE = 12;

interface Report {
  taken: number;
  /** The samples received plus those known to be lost. */
  due: number;
  seconds: number;
}

/** Detects a device that sends too slowly, which shows no lost samples. Reports are summed, as some send in bursts. */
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

/** Sets `starved` in the health of a link that is up but delivers too few samples, or whose Modbus line is blocked. */
export function noteStarvation(
  sampleRate: number,
  cause: () => string,
  whyBlocked?: () => string | null,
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
          const blocked = event.link === 'up' && whyBlocked?.();
          return {
            ...event,
            starved: blocked ? `its samples have holes: ${blocked}` : (starved ?? slowness(reports, sampleRate)),
          };
        }),
      );
    });
}
