import fc from 'fast-check';
import { beforeEach, inject } from 'vitest';
import { SKIPPED } from './areas.js';

// The thread is kept, so the last run's mutant is still switched on while this run's files load.
if (inject('mutantActivation') === 'runtime') globalThis.__stryker__.activeMutant = undefined;

beforeEach(({ task, skip }) => skip(SKIPPED.test(task.name)));

// Any failure will do; nobody reads the smallest one.
fc.configureGlobal({ ...fc.readConfigureGlobal(), endOnFailure: true });
