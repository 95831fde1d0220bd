import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { seededRandom } from '../../dist/src/common/random.js';
import { learnAdaptive } from '../../dist/src/models/adaptive/adaptive-model.js';
import { openDatabase, transaction } from '../../dist/src/results/store/database.js';
import { saveMessages } from '../../dist/src/results/store/history.js';
import { cleanUp, listen, machine, measureCommand, median, scratch, startDaemon } from './harness.js';
import { recordingOf } from './throughput.js';

const usage = ({ cpu, megabytes }) => `${cpu.toFixed(2)} s, ${megabytes.toFixed(0)} MB`;

function randomCuts(count) {
  const random = seededRandom(1);
  return Array.from({ length: count }, () => {
    const [speed, feed, depth, ratio] = [200, 0.15, 0.8, 0.5].map((centre) => centre * (0.6 + 0.8 * random.uniform()));
    return {
      input: { speed, feed, depth, ratio, noseRadius: 0.8 },
      ra: 12 * feed * ratio ** -0.3 * Math.exp(0.1 * random.normal()),
    };
  });
}

async function fit(rows) {
  const file = join(scratch(), 'table.csv');
  const lines = randomCuts(rows).map(({ input: { speed, feed, depth, ratio }, ra }) =>
    [speed, feed, depth, 100, 300 * ratio, 300, ra, 5 * ra].map((value) => value.toFixed(4)),
  );
  writeFileSync(file, `speed,feed,depth,fx,fy,fz,ra,rz\n${lines.join('\n')}`);
  const results = [];
  for (const form of ['power', 'auto'])
    results.push(usage(await measureCommand('fit', file, '--form', form, '--json')));
  return results;
}

async function timed(work) {
  const from = performance.now();
  return [await work(), performance.now() - from];
}

async function store(count) {
  const folder = scratch();
  const dataDir = join(folder, 'data');
  mkdirSync(dataDir);
  const cut = JSON.parse((await measureCommand(...recordingOf(1).command)).stdout.split('\n')[0]);
  const db = openDatabase(dataDir);
  const time = new Date().toISOString();
  transaction(db, () =>
    saveMessages(
      db,
      Array.from({ length: count }, (_, i) => ({ ...cut, seq: i + 1, id: `cut-${i}`, machine: 'lathe', time })),
    ),
  );
  db.exec('PRAGMA wal_checkpoint(TRUNCATE)');
  const { port } = await listen();
  const [daemon, startMs] = await timed(() => startDaemon({ machines: [machine('lathe', port)] }, folder));
  const queries = [];
  for (let i = 0; i < 21; i++) queries.push((await timed(() => daemon.get('/api/cuts?machine=lathe')))[1]);
  return [
    `${startMs.toFixed(0)} ms`,
    `${median(queries).toFixed(1)} ms`,
    usage(await measureCommand('export', '--data-dir', dataDir, '--out', join(folder, 'cuts.csv'))),
  ];
}

async function learning(count) {
  const cuts = randomCuts(count);
  const work = learnAdaptive('bench', [], cuts);
  const slices = [];
  let step;
  do {
    const from = performance.now();
    step = work.next();
    slices.push(performance.now() - from);
  } while (!step.done);
  const [, predictingMs] = await timed(() =>
    Array.from({ length: 20_000 }, (_, i) => step.value.predict(cuts[i % count].input, 3)),
  );
  return [
    `${slices.reduce((a, b) => a + b).toFixed(0)} ms, longest step ${Math.max(...slices).toFixed(1)} ms`,
    `${(predictingMs / 20).toFixed(1)} us`,
  ];
}

export async function growth() {
  const rows = [['Work', 'At that size', 'At ten times the size']];
  async function compare(names, size, measure) {
    const [small, large] = [await measure(size), await measure(10 * size)];
    rows.push(...names.map((name, i) => [name, small[i], large[i]]));
    await cleanUp();
  }
  await compare(['replay of 3.2 million samples'], 3.2e6, async (samples) => [
    usage(await measureCommand(...recordingOf(samples).command)),
  ]);
  await compare(['fit --form power, 10,000 rows', 'fit --form auto, 10,000 rows'], 10_000, fit);
  await compare(['start with 10,000 stored cuts', 'the latest 100 of them, by HTTP', 'export of them'], 10_000, store);
  await learning(200);
  await compare(['adaptive update with 500 readings', 'one adaptive estimate after it'], 500, learning);
  return rows;
}
