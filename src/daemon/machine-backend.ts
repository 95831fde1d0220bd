import type { AlarmBoard } from '../alarms/alarm-board.js';
import { NotFoundError } from '../common/errors.js';
import type { MachineBackend } from '../server/machine-backend.js';
import type { AlarmMessage } from '../vocabulary/messages.js';
import type { Fleet } from './fleet.js';
import type { ReadingDesk } from './reading-desk.js';

/** `stored` resolves once what an action has changed is on disk and announced. */
export function machineBackend(
  fleet: Fleet,
  readings: ReadingDesk,
  daemonAlarms: AlarmBoard,
  stored: <T>(result: T) => Promise<T>,
): MachineBackend {
  function changeAlarm(id: string, change: (board: AlarmBoard) => AlarmMessage | undefined): Promise<AlarmMessage> {
    const runner = [...fleet.runners.values()].find(({ monitor }) =>
      monitor.board.open.some((alarm) => alarm.id === id),
    );
    let changed = runner ? undefined : change(daemonAlarms);
    runner?.change(() => (changed = change(runner.monitor.board)));
    if (!changed) throw new NotFoundError(`no open alarm has the id "${id}"`);
    return stored(changed);
  }

  return {
    act(machine, action) {
      const runner = fleet.find(machine);
      runner.act(action);
      return stored(runner.monitor.state);
    },
    acknowledge: (id) => changeAlarm(id, (board) => board.acknowledge(id)),
    shelve: (id, seconds) => changeAlarm(id, (board) => board.shelve(id, seconds)),
    readings,
  };
}
