import { defineConfig } from 'vitest/config';

const shared = { testTimeout: 90_000, hookTimeout: 90_000, setupFiles: ['test/support/seed.ts'] };
const withPrograms = { ...shared, globalSetup: ['test/support/programs-setup.ts'] };

export default defineConfig({
  test: {
    maxWorkers: 2,
    projects: [
      {
        test: {
          ...withPrograms,
          name: 'main',
          env: { TEST_SUITE: 'main' },
          // Loading the source anew for each file would take a sixth of the run.
          isolate: false,
          restoreMocks: true,
          unstubEnvs: true,
          include: ['test/**/*.test.ts'],
          exclude: ['test/field/**', 'test/system/**', 'test/long/**'],
        },
      },
      { test: { ...shared, name: 'field', include: ['test/field/**/*.test.ts'] } },
      { test: { ...withPrograms, name: 'long', include: ['test/long/**/*.test.ts'], testTimeout: 3_600_000 } },
      { test: { ...withPrograms, name: 'system', include: ['test/system/**/*.test.ts'] } },
    ],
  },
});
