import { resolve } from 'node:path';
import { defineConfig } from 'vitest/config';

/**
 * The npm scripts have just built the source, so their tests import the build, which Node runs by itself. Vitest turns
 * each import of the source into a getter, and that slows the loops over samples. `npx vitest` still reads the source.
 */
const BUILT = /^(?:\.\.\/)+((?:src|simulators)\/(?!results\/dashboard).*\.js)$/;
const alias = process.env.npm_lifecycle_event?.startsWith('test')
  ? [{ find: BUILT, replacement: resolve('dist/$1') }]
  : [];

const shared = {
  testTimeout: 90_000,
  hookTimeout: 90_000,
  setupFiles: ['test/support/seed.ts'],
  alias,
  server: { deps: { external: [/\/dist\/(src|simulators)\//] } },
};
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
          // Only a test that hangs should run out of time, however busy the computer is.
          testTimeout: 600_000,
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
