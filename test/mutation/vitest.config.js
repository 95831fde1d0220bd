import { defineConfig } from 'vitest/config';
import { BaseSequencer } from 'vitest/node';
import { AREAS } from './areas.js';
import { keptThread } from './kept-thread.js';

const files = AREAS[process.env.MUTATION_AREA].tests.map((name) => `test/${name}.test.ts`);
const placeOf = ({ moduleId }) => files.findIndex((file) => moduleId.endsWith(file));

class AsListed extends BaseSequencer {
  async sort(specifications) {
    return specifications.toSorted((a, b) => placeOf(a) - placeOf(b));
  }
}

export default defineConfig({
  plugins: [keptThread()],
  test: {
    include: files,
    setupFiles: ['test/support/seed.ts', 'test/mutation/setup.js'],
    sequence: { sequencer: AsListed },
    reporters: [{}],
    testTimeout: 3000,
    includeTaskLocation: true,
  },
});
