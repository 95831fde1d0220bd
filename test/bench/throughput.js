import { appendFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import { readStudy } from '../../dist/src/files/studies.js';
import { fitRegression } from '../../dist/src/models/regression/fit.js';
import { t95 } from '../../dist/src/models/student.js';
import {
  cleanUp,
  connect,
  cpuSeconds,
  launch,
  listen,
  machine,
  measureCommand,
  measureScript,
  median,
  partLines,
  PASSES,
  peakMegabytes,
  RATE,
  scratch,
  SEAT,
  startDaemon,
  startInflux,
  WITH_PARTS,
} from './harness.js';
import { startNodeRed } from './rivals/node-red.js';

/** The compiler needs a few seconds of work before any of them runs at its lasting speed. */
const WARM_UP_ROUNDS = 3;
const ROUNDS = 5;
const ROUND_SECONDS = 2;
/** What a round leaves to be written afterwards counts too. */
const SETTLING_MS = 1100;
const LINES = partLines();
const PART = Buffer.from(LINES.join(''));
const { equation } = fitRegression('power', readStudy('s45c-tpmr')).ra;
const MODEL = {
  coefficients: equation.coefficients,
  root: equation.root,
  residualSd: equation.residualSd,
  t: t95(equation.degreesOfFreedom),
  windowsPerPart: LINES.length / 1000,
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
    machines: [machine('lathe', port, WITH_PARTS)],
  });
  // A part's own message waits for the next part, so its last cut stands for it.
  let cuts = 0;
  await connect(url, (message) => {
    if (message.type === 'estimate') onMessage(message);
    else if (message.type === 'cut' && ++cuts % PASSES === 0) onMessage({ type: 'part' });
  });
  return pid;
};

const isOfSeat = ({ type, operation, secondsInPart }) =>
  type === 'estimate' && (operation === 'seat' || (secondsInPart >= SEAT.from && secondsInPart <= SEAT.to));

const CONTESTANTS = {
  'parse only (the limit)': script('parse-only'),
  'plain RxJS': script('plain-rxjs'),
  'Node-RED 4': rival(startNodeRed),
  lathewatch: daemon(false),
  'lathewatch, writing to InfluxDB': daemon(true),
};

/** Starts one contestant. Each part's bytes are sent when it has reported the part before, so none is flooded. */
export async function enter(start) {
  const [input, estimates] = [await listen(), []];
  let onPart;
  const pid = await start(input.port, (message) =>
    message.type === 'part' ? onPart() : isOfSeat(message) && estimates.push(message),
  );
  const socket = await input.first;
  async function round() {
    const [before, until] = [cpuSeconds(pid), performance.now() + 1000 * ROUND_SECONDS];
    let parts = 0;
    for (; performance.now() < until; parts++) await new Promise((done) => ((onPart = done), socket.write(PART)));
    await sleep(SETTLING_MS);
    return (parts * LINES.length) / (cpuSeconds(pid) - before);
  }
  return { pid, estimates, round, rates: [] };
}

/** A file of whole parts with about this many samples, and the command that replays it. */
export function recordingOf(wanted) {
  const [file, config] = ['recording.csv', 'config.yaml'].map((name) => join(scratch(), name));
  const parts = Math.ceil(wanted / LINES.length);
  for (let i = 0; i < parts; i++) appendFileSync(file, PART);
  writeFileSync(config, JSON.stringify({ version: 1, machines: [machine('lathe', 1, WITH_PARTS)] }));
  const command = ['replay', file, '--rate', String(RATE), '--config', config, '--json'];
  return { file, command, parts, samples: parts * LINES.length };
}

export async function replay() {
  const { file, command, parts, samples } = recordingOf(8e6);
  const [ours, theirs] = [[], []];
  for (let round = 0; round < ROUNDS; round++) {
    ours.push(await measureCommand(...command));
    theirs.push(await measureScript('test/bench/rivals/sum-file.js', file));
  }
  await cleanUp();
  if (ours[0].stdout.match(/"type":"part"/g).length !== parts) throw new Error('replay did not find every part');
  const cpuOf = (runs) => median(runs.map(({ cpu }) => cpu));
  return [
    [`Reader of ${(samples / 1e6).toFixed(0)} million samples`, 'CPU seconds', 'Times as fast', 'Peak MB'],
    ...Object.entries({ 'RxJS, line by line, only summing': theirs, 'lathewatch replay': ours }).map(([name, runs]) => [
      name,
      cpuOf(runs).toFixed(2),
      (cpuOf(theirs) / cpuOf(runs)).toFixed(1),
      median(runs.map(({ megabytes }) => megabytes)).toFixed(0),
    ]),
  ];
}

export async function throughput() {
  const entered = [];
  for (const [name, start] of Object.entries(CONTESTANTS)) entered.push({ name, ...(await enter(start)) });
  // They take turns, so that a slow minute of the computer hits all alike.
  for (let round = 0; round < WARM_UP_ROUNDS + ROUNDS; round++)
    for (const one of entered) one.rates.push(await one.round());
  const results = entered.map(({ name, rates, estimates, pid }) => ({
    name,
    rate: median(rates.slice(WARM_UP_ROUNDS)),
    megabytes: peakMegabytes(pid),
    answers: [median(estimates.map(({ ratio }) => ratio)), median(estimates.map(({ ra }) => ra.upper))],
  }));
  await cleanUp();

  const [limit, rxjs, nodeRed] = results;
  for (const { name, answers } of results.slice(1)) {
    if (answers.some((value, i) => !(Math.abs(value / rxjs.answers[i] - 1) < 0.001)))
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
      answers[0]?.toFixed(4) ?? '',
    ]),
  ];
}
