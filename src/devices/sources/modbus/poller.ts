import { defer, finalize, type Observable } from 'rxjs';
import { hasRtuFraming } from '../../../common/config-fields.js';
import { CHANNEL_NAMES, forceCount } from '../columns.js';
import { failWhenSilent, fromLoop } from '../link/reconnect.js';
import { onSchedule } from '../link/schedule.js';
import type { ModbusSource } from '../schema.js';
import type { FrameSink } from '../types.js';
import type { ModbusBus } from './bus.js';
import { RequestError } from './exchange.js';
import { RequestLane } from './lane.js';
import { registerReader } from './register-reader.js';
import { FORMATS, type Register } from './registers.js';

/** For this long after a failed poll, its error is given as the cause of missed polls. */
const BLAME_MS = 2000;

export const unitsOf = ({ channels, overloadBit, unit }: ModbusSource): number[] =>
  [channels.fx, channels.fy, channels.fz, channels.temperature, overloadBit].flatMap((one) =>
    one ? (one.unit ?? unit) : [],
  );

/** Each poll is one sample. */
export function pollForces(bus: ModbusBus, source: ModbusSource, sink: FrameSink): Observable<void> {
  const { overloadBit, order } = source;
  const channels = CHANNEL_NAMES.flatMap((name) => source.channels[name] ?? []);
  const registers: Register[] = channels.map(({ address, format = source.format, unit }) => ({
    address,
    format,
    unit,
  }));
  if (overloadBit) registers.push({ address: overloadBit.address, format: 'uint16', unit: overloadBit.unit });
  const units = unitsOf(source);
  const forces = forceCount(source.channels);
  const rangeEnds = registers.slice(0, forces).map(({ format }) => FORMATS[format].rangeEnds ?? []);
  const isOverloaded = (values: Float64Array): boolean =>
    rangeEnds.some((ends, i) => ends.includes(values[i])) ||
    (!!overloadBit && ((values[channels.length] >> overloadBit.bit) & 1) === 1);
  // RTU frames from two connections would collide on the line behind them.
  const lane = new RequestLane(bus, !hasRtuFraming(source));
  const read = registerReader(lane, source, registers, (requests) => {
    const withForces = requests.filter((members) => members.some((i) => i < forces)).length;
    if (withForces) sink.readsApart?.(withForces > 1);
  });
  const periodMs = 1000 / source.sampleRate;
  let lastError = { text: 'the device does not answer', at: -Infinity };
  const whyMissed = (): string => (performance.now() - lastError.at < BLAME_MS ? lastError.text : bus.whySlow(units));

  async function poll(emit: () => void, signal: AbortSignal): Promise<void> {
    try {
      const startedAt = performance.now();
      const values = await read();
      if (signal.aborted) return;
      lane.polled(performance.now() - startedAt > periodMs);
      if (!sink.frame(values, isOverloaded(values)))
        throw new RequestError(`the registers hold no plausible forces as ${source.format} in order ${order}`);
      emit();
    } catch (error) {
      if (signal.aborted) return;
      if (!(error instanceof RequestError)) throw error;
      lastError = { text: error.message, at: performance.now() };
      sink.reject();
      sink.skip(1, error.message);
    }
  }

  return defer(() => {
    sink.layout(channels.map(() => null));
    return fromLoop<void>((emit, signal) =>
      onSchedule(
        periodMs,
        signal,
        () => poll(emit, signal),
        (missed) => sink.skip(missed, whyMissed()),
      ),
    );
  }).pipe(
    failWhenSilent(Math.max(1000 * source.silenceSeconds, 3 * periodMs), () => lastError.text),
    finalize(() => lane.close()),
  );
}
