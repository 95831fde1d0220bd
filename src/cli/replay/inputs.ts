import type { SampleBlock } from '../../pipeline/signal/types.js';
import type { SourceHealth } from '../../devices/sources/types.js';
import type { MachineInput } from '../../pipeline/stream/inputs.js';
import type { TimedReport } from './cnc-log.js';

const HEALTHY: SourceHealth = {
  type: 'health',
  timeMs: 0,
  link: 'up',
  reason: null,
  measuredRate: null,
  samples: 0,
  badFrames: 0,
  lostSamples: 0,
  flags: [],
};

function slice(block: SampleBlock, from: number, to: number): SampleBlock {
  const { first, startMs, periodMs, fx, fy, fz, temperature, saturated } = block;
  return {
    first: first + from,
    startMs: startMs + from * periodMs,
    periodMs,
    fx: fx.subarray(from, to),
    fy: fy.subarray(from, to),
    fz: fz.subarray(from, to),
    temperature: temperature?.subarray(from, to),
    saturated: saturated?.subarray(from, to),
  };
}

/**
 * Returns a function that puts each block in order with the control's reports, as the daemon would have had them:
 * with a report on the link each second.
 */
export function interleaving(
  reports: readonly TimedReport[],
  sampleRate: number,
): (block: SampleBlock) => MachineInput[] {
  let [next, nextSecond] = [0, 0];
  return (block) => {
    const inputs: MachineInput[] = [];
    const { first, startMs, periodMs, fz } = block;
    for (let from = 0; from < fz.length;) {
      const seconds = (first + from) / sampleRate + 1e-9;
      for (; next < reports.length && reports[next].seconds <= seconds; next++) inputs.push(reports[next].report);
      if (nextSecond <= seconds) {
        inputs.push({ ...HEALTHY, timeMs: startMs + from * periodMs });
        nextSecond = Math.floor(seconds) + 1;
      }
      const due = Math.min(nextSecond, reports.at(next)?.seconds ?? Infinity);
      const to = Math.min(fz.length, Math.max(from + 1, Math.ceil(due * sampleRate - 1e-6) - first));
      inputs.push({ type: 'block', block: slice(block, from, to) });
      from = to;
    }
    return inputs;
  };
}
