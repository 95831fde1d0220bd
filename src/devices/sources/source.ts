import { defer, Observable, tap } from 'rxjs';
import { EARLIEST_TRUE_MS } from '../../vocabulary/flags.js';
import type { LinkState } from '../../vocabulary/messages.js';
import { BlockBuilder } from './block-builder.js';
import { connectLabamp } from './labamp/stream.js';
import { readByteStream, type Stall } from './link/byte-link.js';
import { reconnecting } from './link/reconnect.js';
import type { BusOf } from './modbus/bus.js';
import { pollForces, unitsOf } from './modbus/poller.js';
import { PROTOCOLS } from './protocols/table.js';
import { SampleClock } from './sample-clock.js';
import type { DeviceSource, LabampSource, StreamSource } from './schema.js';
import { noteStarvation } from './starvation.js';
import type { FrameSink, SourceEvent } from './types.js';

const HEALTH_EVERY_MS = 1000;

/** How long a device may take to start before its port is reopened. The time doubles after each failure. */
const FIRST_START_MS = 30_000;
const LONGEST_START_MS = 240_000;

/** One connection to a device that streams. It puts its frames into `sink`, and emits after each batch of them. */
export function connectStream(source: StreamSource | LabampSource, sink: FrameSink): Observable<Stall | void> {
  if (source.type === 'labamp') return connectLabamp(source, sink);
  const begin = PROTOCOLS[source.protocol].prepare(source, sink);
  const silenceMs = Math.max(1000 * source.silenceSeconds, 3000 / source.sampleRate);
  let startMs = FIRST_START_MS;
  return defer(() => {
    const timeouts = { silenceMs, startMs };
    return readByteStream(source, timeouts, begin).pipe(
      tap((stall) => (startMs = stall ? Math.min(2 * timeouts.startMs, LONGEST_START_MS) : FIRST_START_MS)),
    );
  });
}

/** Time-stamps the blocks that a connection puts in `builder`, reconnects for ever, and reports the link's health. */
export function sampleStream(
  connection: Observable<Stall | void>,
  builder: BlockBuilder,
  sampleRate: number,
): Observable<SourceEvent> {
  return new Observable<SourceEvent>((subscriber) => {
    const clock = new SampleClock(sampleRate);
    let link: LinkState = 'connecting';
    let reason: string | null = null;
    let lastSampleAt = performance.now();

    const report = (): void => {
      const { samples, badFrames, lostSamples } = builder;
      const { measuredRate, flags } = clock;
      subscriber.next({
        type: 'health',
        timeMs: clock.now(Date.now()),
        link,
        reason,
        measuredRate,
        samples,
        badFrames,
        lostSamples,
        flags: Date.now() < EARLIEST_TRUE_MS ? [...flags, 'clock-unset'] : flags,
        ...(builder.axesApart && { axesApart: true }),
      });
    };
    const change = (to: LinkState, why: string | null): void => {
      if (to === link && why === reason) return;
      [link, reason] = [to, why];
      report();
    };
    const deliver = (): void => {
      const blocks = builder.take();
      const last = blocks.at(-1);
      if (!last) return;
      lastSampleAt = performance.now();
      change('up', null);
      let startMs = clock.stamp(blocks[0].first, last.first + last.fz.length, Date.now(), lastSampleAt);
      const { periodMs } = clock;
      const { lossLag } = builder;
      startMs -= blocks[0].first * periodMs;
      for (const { first, fx, fy, fz, temperature, saturated } of blocks) {
        const block = {
          first,
          startMs: startMs + first * periodMs,
          periodMs,
          fx,
          fy,
          fz,
          temperature,
          saturated,
          lossLag,
        };
        subscriber.next({ type: 'block', block });
      }
    };

    const ticker = setInterval(report, HEALTH_EVERY_MS);
    subscriber.add(() => clearInterval(ticker));
    report();
    return connection.pipe(reconnecting()).subscribe((event) => {
      if (event.up) return event.value ? change('down', event.value.reason) : deliver();
      // Discard the samples that the broken connection left in the builder.
      builder.take();
      builder.pass(Math.ceil(((performance.now() - lastSampleAt) * sampleRate) / 1000));
      lastSampleAt = performance.now();
      clock.release();
      change('down', event.reason);
    });
  });
}

/** Unless `blocksAreKept`, a subscriber must be done with each block when it returns. */
export function deviceStream(source: DeviceSource, busOf: BusOf, blocksAreKept = true): Observable<SourceEvent> {
  const builder = new BlockBuilder(source.channels, !blocksAreKept);
  const stamped = (connection: Observable<Stall | void>, whyBlocked?: () => string | null): Observable<SourceEvent> =>
    sampleStream(connection, builder, source.sampleRate).pipe(
      noteStarvation(source.sampleRate, () => builder.causeOfLoss, whyBlocked),
    );
  if (!('registers' in source)) return stamped(connectStream(source, builder));
  const bus = busOf(source);
  return stamped(pollForces(bus, source, builder), () => bus.whyBlocked(unitsOf(source)));
}
