import type { Rule } from '../rule.js';
import { chatter } from './chatter.js';
import { conditionsLost } from './conditions-lost.js';
import { conditionsUnusable } from './conditions-unusable.js';
import { cutMissing } from './cut-missing.js';
import { forceOutOfEnvelope } from './force-out-of-envelope.js';
import { otherJob } from './other-job.js';
import { overload } from './overload.js';
import { overrideFailing } from './override-failing.js';
import { partsInDoubt } from './parts-in-doubt.js';
import { raOutOfInterval } from './ra-out-of-interval.js';
import { raOverLimit } from './ra-over-limit.js';
import { readingOutOfInterval } from './reading-out-of-interval.js';
import { recordDamaged } from './record-damaged.js';
import { sensorDrift } from './sensor-drift.js';
import { sensorFaulty } from './sensor-faulty.js';
import { sensorLost } from './sensor-lost.js';
import { sensorSaturated } from './sensor-saturated.js';
import { sensorStarved } from './sensor-starved.js';
import { signalsFailing } from './signals-failing.js';
import { toolBreakage } from './tool-breakage.js';
import { toolWear } from './tool-wear.js';

/** In the order in which they judge. */
export const RULES: readonly Rule[] = [
  sensorLost,
  overload,
  sensorSaturated,
  sensorFaulty,
  sensorDrift,
  sensorStarved,
  conditionsLost,
  conditionsUnusable,
  raOutOfInterval,
  raOverLimit,
  toolWear,
  chatter,
  toolBreakage,
  forceOutOfEnvelope,
  cutMissing,
  otherJob,
  readingOutOfInterval,
  partsInDoubt,
  overrideFailing,
  signalsFailing,
  recordDamaged,
];
