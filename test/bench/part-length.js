// Whether following costs more for a long part. The pipeline runs alone, at a low rate so that the samples hide nothing.
import { PartLathe } from '../../dist/simulators/part-lathe.js';
import { machineSchema } from '../../dist/src/config/machine-schema.js';
import { machineSettings, modelLoader } from '../../dist/src/pipeline/machine/machine-settings.js';
import { RunningMachine } from '../../dist/src/pipeline/machine/running-machine.js';

const [RATE, SLICES_A_SECOND, MEASURED_MINUTES] = [200, 20, 60];

/** Passes of 4.5 s on average, with the air between them. */
function programOf(minutes) {
  const moves = Array.from({ length: Math.round((60 * minutes) / 4.5) }, (_, i) => [
    { rapid: 0.7 },
    { rpm: 1500, pass: [{ seconds: 2.8 + ((i * 7) % 11) / 5, feed: 0.2, depth: 0.5 + (i % 5) / 3, shoulder: 1.6 }] },
  ]);
  return { name: '1', moves: [...moves.flat(), { rapid: 0.5 }] };
}

function measure(minutes) {
  const lathe = new PartLathe({ sampleRate: RATE, program: programOf(minutes), loadSeconds: [5, 15] });
  const source = { type: 'tcp', host: '127.0.0.1', port: 1, sampleRate: RATE };
  const settings = machineSettings(
    machineSchema.parse({ id: 'm', source, parts: { teach: 3 } }),
    RATE,
    modelLoader('.'),
  );
  const verdicts = [];
  const machine = new RunningMachine(settings, undefined, ({ messages, fault }) => {
    if (fault) throw fault.error;
    verdicts.push(...messages.flatMap(({ verdict }) => verdict ?? []));
  });
  let first = 0;
  /** The milliseconds that the next second of signal takes. */
  function second() {
    const samples = Array.from({ length: RATE }, () => lathe.next());
    const [fx, fy, fz] = [0, 1, 2].map((axis) => Float64Array.from(samples, (sample) => sample[axis]));
    const block = { first, startMs: (1000 * first) / RATE, periodMs: 1000 / RATE, fx, fy, fz };
    first += RATE;
    const from = performance.now();
    machine.inputs.next({ type: 'block', block });
    return performance.now() - from;
  }
  let longestStep = 0;
  while (!verdicts.includes('good')) {
    if (lathe.truth.length > 12) throw new Error(`a part of ${minutes} minutes was not taught`);
    longestStep = Math.max(longestStep, second());
  }
  let total = 0;
  for (let i = 0; i < 60 * MEASURED_MINUTES; i++) total += second();
  if (verdicts.some((verdict) => verdict !== 'good' && verdict !== 'teaching'))
    throw new Error(`verdicts: ${verdicts}`);
  return [minutes, ((1000 * total) / (60 * MEASURED_MINUTES * SLICES_A_SECOND)).toFixed(0), longestStep.toFixed(0)];
}

export function partLength() {
  measure(1);
  return [['Minutes a part', 'Microseconds a slice', 'Longest step of teaching, ms'], measure(1), measure(30)];
}
