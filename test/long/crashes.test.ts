import { test } from 'vitest';
import { crashTrial } from '../support/crash-trial.js';

test('killed 50 times while its outputs and its disk fail, it delivers or counts all that it announced', () =>
  crashTrial(50, 2));
