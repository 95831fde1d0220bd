import { performance } from 'node:perf_hooks';
import { setFlagsFromString } from 'node:v8';

const CHECK_MS = 2000;
/** Of the event loop's time. Above it, frequent garbage collections would cost more than the memory does. */
const BUSY_SHARE = 0.25;
/** The latest release of Node in which the flag was tried. V8 prints an error for a flag that it no longer has. */
const LATEST_TRIED = 24;

const allowGrowth = (allowed: boolean): void => setFlagsFromString(`--semi-space-growth-factor=${allowed ? 2 : 1}`);

/**
 * V8 doubles its space for new objects in any program that runs for long, to 32 MB or more. This lets it do so only
 * while the daemon is busy. Call it after the store's thread has started, since starting a thread resets the flag.
 */
export function growYoungGenerationOnlyWhenBusy(): void {
  if (parseInt(process.versions.node) > LATEST_TRIED) return;
  allowGrowth(false);
  let before = performance.eventLoopUtilization();
  setInterval(() => {
    allowGrowth(performance.eventLoopUtilization(before).utilization > BUSY_SHARE);
    before = performance.eventLoopUtilization();
  }, CHECK_MS).unref();
}
