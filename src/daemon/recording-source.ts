import { setTimeout as sleep } from 'node:timers/promises';
import type { Observable } from 'rxjs';
import { openRecording } from '../files/recordings/recording.js';
import { BlockBuilder } from '../devices/sources/block-builder.js';
import { fromLoop } from '../devices/sources/link/reconnect.js';
import type { RecordingSource } from '../devices/sources/schema.js';
import { sampleStream } from '../devices/sources/source.js';
import type { SourceEvent } from '../devices/sources/types.js';

const PACE_MS = 10;
const AS_IT_IS = { scale: 1, offset: 0, sign: 1 } as const;

/** Plays a recording in real time, as if it were a live source. */
export async function recordingSource(
  source: RecordingSource,
): Promise<{ sampleRate: number; stream: Observable<SourceEvent> }> {
  const recording = await openRecording(source.path, {
    axes: source.axes,
    rate: source.sampleRate,
    scale: source.scale,
  });
  const { sampleRate } = recording;
  const builder = new BlockBuilder({ fx: AS_IT_IS, fy: AS_IT_IS, fz: AS_IT_IS, temperature: AS_IT_IS });
  const frame = new Float64Array(4);
  builder.layout([null, null, null, null]);
  let ended = false;

  const playing = fromLoop<void>(async (emit, signal) => {
    const startedAt = performance.now();
    let played = 0;
    while (!ended) {
      let next = 0;
      for await (const { first, fx, fy, fz, temperature, saturated } of recording.blocks()) {
        if (first > next) builder.skip(first - next);
        played += first - next;
        next = first + fz.length;
        for (let i = 0; i < fz.length; i++, played++) {
          while (played > ((performance.now() - startedAt) * sampleRate) / 1000) {
            emit();
            await sleep(PACE_MS, undefined, { signal });
          }
          [frame[0], frame[1], frame[2], frame[3]] = [fx[i], fy[i], fz[i], temperature?.[i] ?? NaN];
          builder.frame(frame, !!saturated?.[i]);
        }
      }
      emit();
      ended = !source.loop || next === 0;
    }
    throw new Error('the recording has ended');
  });
  return { sampleRate, stream: sampleStream(playing, builder, sampleRate) };
}
