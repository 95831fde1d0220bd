/**
 * What is mutated, and the tests that judge it, quickest first: a mutant's run ends at the first failure. A survivor
 * costs every test that reaches it, so slow tests are left out, and so are those that start the built daemon, which
 * holds no mutants. The score is therefore a lower bound on what `npm test` would catch.
 */
export const AREAS = {
  control: {
    mutate: ['src/control/**/*.ts'],
    tests: ['control/knob-and-hold', 'control/feed-law', 'control/limits', 'control/write-order', 'control/steer-feed'],
  },
  alarms: {
    mutate: ['src/alarms/**/*.ts'],
    tests: ['alarms/rules', 'alarms/part-rules', 'alarms/teaching', 'alarms/stages', 'alarms/choosing', 'alarms/board'],
  },
  delivery: {
    mutate: ['src/outputs/delivery/**/*.ts'],
    tests: ['outputs/retries', 'outputs/queue', 'outputs/sender', 'outputs/delivery'],
  },
  parts: {
    mutate: ['src/parts/{beam,compare,costs,cycle-finder,find-passes,follower,path,place,sensing,tape,timeline}.ts'],
    tests: ['parts/follower', 'parts/stored-jobs'],
  },
  stages: {
    mutate: [
      'src/stream/*.ts',
      'src/machine/{pipeline,reserve-fields,to-messages,trace-part,verdict}.ts',
      'src/parts/place-in-part.ts',
      'src/roughness/{choose-operation,estimate-roughness,count-edges}.ts',
      'src/wear/follow-wear.ts',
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
