// This build against the one in the checkout that BENCH_AGAINST names. They take turns, so a slow minute hits both.
import { cleanUp, measureCommand, median, useBuild } from './harness.js';
import { measure } from './latency.js';
import { daemon, enter, recordingOf } from './throughput.js';

const [WARM_UP_ROUNDS, ROUNDS, LATENCY_ROUNDS] = [3, 7, 2];

export async function versus() {
  const builds = ['.', process.env.BENCH_AGAINST].map((folder) => ({ folder, live: [], replay: [], latency: [] }));
  for (const build of builds) {
    useBuild(build.folder);
    build.entered = await enter(daemon(false));
  }
  const { command, samples } = recordingOf(8e6);
  for (let round = 0; round < WARM_UP_ROUNDS + ROUNDS; round++) {
    for (const { folder, entered, live, replay } of builds) {
      useBuild(folder);
      live.push(await entered.round());
      replay.push(samples / (await measureCommand(...command)).cpu);
    }
  }
  await cleanUp();
  for (let round = 0; round < LATENCY_ROUNDS; round++) {
    for (const { folder, latency } of builds) {
      useBuild(folder);
      latency.push(await measure(false));
    }
  }
  useBuild('.');
  const millions = (rates) => (median(rates.slice(WARM_UP_ROUNDS)) / 1e6).toPrecision(3);
  const times = (latency, row) => latency.map((rows) => `${rows[row][2]} / ${rows[row][3]}`).join(', ');
  return [
    [
      'Build',
      'Live, million samples per CPU second',
      'Replay',
      'Overload: median / p99 ms',
      'Estimate: median / p99 ms',
    ],
    ...builds.map(({ folder, live, replay, latency }) => [
      folder,
      millions(live),
      millions(replay),
      times(latency, 0),
      times(latency, 1),
    ]),
  ];
}
