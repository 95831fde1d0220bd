/**
 * What is mutated, and the tests that judge it, quickest first: a mutant's run ends at the first failure. A survivor
 * costs every test that reaches it, so slow tests are left out, and so are those that start the built daemon, which
 * holds no mutants. The score is therefore a lower bound on what `npm test` would catch.
 */
export const AREAS = {
  feed: {
    mutate: ['src/pipeline/feed/*.ts', 'src/results/plc/{override,repeating}-writer.ts'],
    tests: ['feed/knob-and-hold', 'feed/feed-law', 'feed/limits', 'plc/write-order', 'feed/steer-feed'],
  },
  alarms: {
    mutate: ['src/pipeline/alarms/**/*.ts'],
    tests: ['alarms/rules', 'alarms/part-rules', 'alarms/teaching', 'alarms/stages', 'alarms/choosing', 'alarms/board'],
  },
  delivery: {
    mutate: ['src/results/outputs/delivery/**/*.ts'],
    tests: ['outputs/retries', 'outputs/queue', 'outputs/sender', 'outputs/delivery'],
  },
  parts: {
    mutate: [
      'src/pipeline/parts/{beam,compare,costs,cycle-finder,find-passes,follower,path,place,sensing,tape,timeline}.ts',
    ],
    tests: ['parts/follower', 'parts/stored-jobs'],
  },
  stages: {
    mutate: [
      'src/pipeline/stream/*.ts',
      'src/pipeline/machine/{pipeline,to-messages}.ts',
      'src/pipeline/part-records/{trace-part,verdict}.ts',
      'src/pipeline/edges/count-edges.ts',
      'src/pipeline/parts/place-in-part.ts',
      'src/pipeline/roughness/{choose-operation,estimate-roughness}.ts',
      'src/pipeline/wear/follow-wear.ts',
    ],
    tests: [
      'stream/signal-stages',
      'roughness/operations',
      'machine/part-stages',
      'stream/stages',
      'roughness/stages',
      'machine/stages',
      'machine/messages',
    ],
  },
};

/** Slow tests in those files, by the start of their names. */
export const SKIPPED = /^(whatever (the disk|fails)|what memory cannot hold)/;
