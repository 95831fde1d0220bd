import fc from 'fast-check';

fc.configureGlobal({ seed: Number(process.env.LATHEWATCH_TEST_SEED ?? 20261220) });
