import { defer, finalize, from, switchMap, type Observable } from 'rxjs';
import { finishBeforeExit } from '../../../common/exit-tasks.js';
import { pickColumns, type Column } from '../columns.js';
import { readByteStream, type Stall } from '../link/byte-link.js';
import type { LabampSource } from '../schema.js';
import type { FrameSink } from '../types.js';
import { LabampApi, type LabampSignal } from './api.js';
import { LabampFrames, scansPerFrame } from './frames.js';

const START_MS = 3000;
/** Here `g` is an acceleration, so the units of a load cell do not apply. */
const FORCE_UNIT = /^((k|da|m)?N|lbf?|k[pg]f?)$/;

/** The amplifier states its units, so a charge or a voltage need not pass for newtons. */
function describeColumns({ channels }: LabampSource, signals: LabampSignal[], sink: FrameSink): void {
  const columns = signals.map(({ source, unit }): Column => ({
    kind: 'number',
    label: source,
    unit: FORCE_UNIT.test(unit) ? unit : null,
  }));
  const picked = pickColumns(channels, columns);
  const forces = [channels.fx ?? [], channels.fy, channels.fz].flat();
  const odd = Array.isArray(picked) && picked.find((column, i) => forces[i]?.scale === 1 && !columns[column].unit);
  const problem =
    typeof odd === 'number'
      ? `${signals[odd].source} is in "${signals[odd].unit}": set its sensor to newtons on the amplifier, or give the channel a scale`
      : sink.layout(columns);
  if (problem) throw new Error(`the amplifier: ${problem}`);
}

/** One stream of a Kistler LabAmp. It has only three, so this one is given back however it ends. */
export function connectLabamp(source: LabampSource, sink: FrameSink): Observable<Stall | void> {
  const { host, sampleRate, silenceSeconds } = source;
  const silenceMs = 1000 * Math.max(silenceSeconds, (3 * scansPerFrame(sampleRate)) / sampleRate);
  return defer(() => {
    const api = new LabampApi(source);
    const opening = api.configure().then(async (signals) => {
      describeColumns(source, signals, sink);
      return { frames: new LabampFrames(signals.length, sampleRate, sink), port: await api.openStream() };
    });
    return from(opening).pipe(
      switchMap(({ frames, port }) =>
        readByteStream({ host, port }, { silenceMs, startMs: START_MS }, () => ({
          start: () => api.start(),
          receive: (chunk) => frames.receive(chunk),
        })),
      ),
      finalize(() => finishBeforeExit(opening.catch(() => {}).then(() => api.release()))),
    );
  });
}
