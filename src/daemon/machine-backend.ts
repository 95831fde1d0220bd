import type { AlarmBoard } from '../pipeline/alarms/alarm-board.js';
import { NotFoundError } from '../common/errors.js';
import type { MachineBackend } from '../results/server/machine-backend.js';
import type { Action } from '../pipeline/stream/inputs.js';
import type { AlarmMessage } from '../vocabulary/messages.js';
import type { Fleet } from './fleet.js';
import { changeBy } from './jobs/change-words.js';
import type { ProfilometerReadings } from './profilometer-readings.js';

/** `stored` resolves once what an action has changed is on disk and announced. */
export function machineBackend(
  fleet: Fleet,
  readings: ProfilometerReadings,
  daemonAlarms: AlarmBoard,
  stored: <T>(result: T) => Promise<T>,
): MachineBackend {
  function answer(action: Extract<Action, { alarm: string }>): Promise<AlarmMessage> {
    const id = action.alarm;
    let changed = action.type === 'shelve' ? daemonAlarms.shelve(id, action.seconds) : daemonAlarms.acknowledge(id);
    for (const { machine } of fleet.runners.values()) changed ??= machine.answerAlarm(action);
    if (!changed) throw new NotFoundError(`no open alarm has the id "${id}"`);
    return stored(changed);
  }

  return {
    act(id, request) {
      const runner = fleet.find(id);
      const { machine } = runner;
      machine.request(request);
      const job = machine.snapshot.parts?.status;
      const change = job && changeBy(request, job.program);
      if (change) runner.record(change);
      return stored(machine.state);
    },
    passes: (id) => fleet.find(id).machine.passes,
    trace: (id) => fleet.find(id).machine.trace,
    recent: (id) => fleet.find(id).machine.recent.all,
    acknowledge: (alarm) => answer({ type: 'acknowledge', alarm }),
    shelve: (alarm, seconds) => answer({ type: 'shelve', alarm, seconds }),
    readings,
  };
}
