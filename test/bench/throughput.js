import { appendFileSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { readStudy } from '../../dist/src/files/studies.js';
import { fitRegression } from '../../dist/src/models/regression/fit.js';
import { t95 } from '../../dist/src/models/student.js';
import {
  cleanUp,
  connect,
  cpuSeconds,
  cycleLines,
  launch,
  listen,
  machine,
  measureCommand,
  median,
  peakMegabytes,
  RATE,
  scratch,
  startDaemon,
  startInflux,
} from './harness.js';
import { startNodeRed } from './rivals/node-red.js';

/** The compiler needs a few seconds of work before any of them runs at its lasting speed. */
const WARM_UP_ROUNDS = 3;
const ROUNDS = 5;
const ROUND_SECONDS = 2;
const CYCLE = Buffer.from(cycleLines().join(''));
const SAMPLES = 8 * RATE;
const { equation } = fitRegression('power', readStudy('s45c-tpmr')).ra;
const MODEL = {
  coefficients: equation.coefficients,
  root: equation.root,
  residualSd: equation.residualSd,
  t: t95(equation.degreesOfFreedom),
};

const rival = (start) => async (port, onMessage) => {
  const output = await listen((socket) => createInterface(socket).on('line', (line) => onMessage(JSON.parse(line))));
  const { pid } = await start(port, output.port, MODEL);
  await output.first;
  return pid;
};
const script = (name) =>
  rival((...args) =>
    launch(process.execPath, [`test/bench/rivals/${name}.js`, ...args.map((arg) => JSON.stringify(arg))]),
  );
export const daemon = (withInflux) => async (port, onMessage) => {
  const { url, pid } = await startDaemon({
    influx: withInflux ? await startInflux() : undefined,
    machines: [machine('lathe', port)],
  });
  await connect(url, onMessage);
  return pid;
};

const CONTESTANTS = {
  'parse only (the limit)': script('parse-only'),
  'plain RxJS': script('plain-rxjs'),
  'Node-RED 4': rival(startNodeRed),
  lathewatch: daemon(false),
  'lathewatch, writing to InfluxDB': daemon(true),
};

/** Starts one contestant. Each cycle of bytes is sent when it has reported the cut before, so none is flooded. */
export async function enter(start) {
  const [input, estimates] = [await listen(), []];
  let onCut;
  const pid = await start(input.port, (message) =>
    message.type === 'cut' ? onCut() : message.type === 'estimate' && estimates.push(message),
  );
  const socket = await input.first;
  async function round() {
    const [before, until] = [cpuSeconds(pid), performance.now() + 1000 * ROUND_SECONDS];
    let cycles = 0;
    for (; performance.now() < until; cycles++) await new Promise((done) => ((onCut = done), socket.write(CYCLE)));
    return (cycles * SAMPLES) / (cpuSeconds(pid) - before);
  }
  return { pid, estimates, round, rates: [] };
}

export function recordingOf(cycles) {
  const file = join(scratch(), 'recording.csv');
  for (let i = 0; i < cycles; i++) appendFileSync(file, CYCLE);
  return [
    'replay',
    file,
    '--rate',
    String(RATE),
    '--json',
    ...'--model s45c-5 --speed 250 --feed 0.18 --depth 0.5 --nose-radius 0.4 --limit 3.2 --force-limit 1500'.split(' '),
  ];
}

export async function throughput() {
  const entered = [];
  for (const [name, start] of Object.entries(CONTESTANTS)) entered.push({ name, ...(await enter(start)) });
  const replay = { name: 'lathewatch replay, start-up included', rates: [] };
  const command = recordingOf(200);
  // They take turns, so that a slow minute of the computer hits all alike.
  for (let round = 0; round < WARM_UP_ROUNDS + ROUNDS; round++) {
    for (const one of entered) one.rates.push(await one.round());
    const { cpu, megabytes, stdout } = await measureCommand(...command);
    replay.rates.push((200 * SAMPLES) / cpu);
    Object.assign(replay, {
      megabytes,
      estimates: stdout
        .trim()
        .split('\n')
        .map((line) => JSON.parse(line)),
    });
  }
  const results = [...entered, replay].map(({ name, rates, estimates, pid, megabytes }) => ({
    name,
    rate: median(rates.slice(WARM_UP_ROUNDS)),
    megabytes: megabytes ?? peakMegabytes(pid),
    answers: estimates.length
      ? [median(estimates.map(({ ratio }) => ratio)), median(estimates.map(({ ra }) => ra.upper))]
      : null,
  }));
  await cleanUp();

  const [limit, rxjs, nodeRed] = results;
  for (const { name, answers } of results) {
    if (answers?.some((value, i) => !(Math.abs(value / rxjs.answers[i] - 1) < 0.001)))
      throw new Error(`${name} gives ${answers}, and plain RxJS ${rxjs.answers}`);
  }
  return [
    [
      'Reader',
      'Million samples per CPU second',
      'Times Node-RED',
      'Times plain RxJS',
      'The limit is faster by',
      'Peak MB',
      'Fy/Fz',
    ],
    ...results.map(({ name, rate, megabytes, answers }) => [
      name,
      (rate / 1e6).toPrecision(3),
      (rate / nodeRed.rate).toFixed(0),
      (rate / rxjs.rate).toFixed(1),
      (limit.rate / rate).toFixed(1),
      megabytes.toFixed(0),
      answers?.[0].toFixed(4) ?? '',
    ]),
  ];
}
