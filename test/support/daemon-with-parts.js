// Runs the built daemon as `lathewatch run` does, and ends a part after each cut: suspect if that had an alarm, else good.
import { createLog } from '../../dist/src/common/log.js';
import { startDaemon } from '../../dist/src/daemon/daemon.js';
import { loadPlan } from '../../dist/src/daemon/plan.js';

function partOf({ id, machine, time, start, end, alarms, wear, ...cut }) {
  const { operation, model, fx, fy, fz, ratio, conditions, ra, rz, expected, chanceOverLimit, flags } = cut;
  const surface = {
    operation,
    cut: id,
    model,
    fx,
    fy,
    fz,
    ratio,
    conditions,
    ra,
    rz,
    expected,
    chanceOverLimit,
    flags,
  };
  return {
    type: 'part',
    id: `part-of-${id}`,
    machine,
    time,
    start,
    end,
    program: 'O12',
    alarms,
    wear,
    verdict: alarms.length ? 'suspect' : 'good',
    reasons: alarms,
    surfaces: [surface, { ...surface, operation: 'face', fz: 2 * fz }],
    partsLeft: { value: 9, lower: 4, upper: null },
  };
}

const log = createLog();
const daemon = await startDaemon(await loadPlan(process.argv.at(-1)), log, (message) => {
  if (message.type === 'cut') queueMicrotask(() => daemon.publish(partOf(message)));
});
process.on('SIGTERM', () => daemon.stop().then(() => process.exit(0)));
log.info(`listening on ${daemon.url}`);
