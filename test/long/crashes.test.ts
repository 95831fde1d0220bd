import { test } from 'vitest';
import { crashTrial } from '../support/crash-trial.js';

test('killed 50 times while its outputs fail, it delivers all that it announced, and nothing else', () =>
  crashTrial(50, 2));
