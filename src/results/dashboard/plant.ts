import type {
  AlarmMessage,
  EstimateMessage,
  MachineState,
  ServerMessage,
  SpectrumMessage,
  TraceMessage,
} from '../../vocabulary/messages.js';
import { withAlarmChange } from '../../vocabulary/open-alarms.js';

export const LIVE_SECONDS = 60;
const MOST_MOMENTS = 3500;

/** One window on the live charts. */
export interface Moment {
  seconds: number;
  trace: TraceMessage | null;
  estimate: EstimateMessage | null;
}

export interface Machine extends MachineState {
  moments: Moment[];
  spectrum: SpectrumMessage | null;
  /** Changes whenever its stored history does. */
  revision: number;
  alarmRevision: number;
  /** Changes when a part ends, or its verdict changes. */
  partRevision: number;
}

/** What the page knows of the daemon. Everything in it is bounded, so the page can stay open for days. */
export class PlantState {
  connected = false;
  machines = new Map<string, Machine>();
  alarms: AlarmMessage[] = [];
  private revision = 0;
  /** By machine, the time of the last backfilled window. The websocket may repeat windows up to that time. */
  private readonly backfilledTo = new Map<string, number>();

  receive(message: ServerMessage): void {
    if (message.type === 'hello') {
      const machines = message.machines.map((state) => ({
        ...state,
        moments: this.machines.get(state.id)?.moments ?? [],
        spectrum: null,
        revision: ++this.revision,
        alarmRevision: this.revision,
        partRevision: this.revision,
      }));
      this.machines = new Map(machines.map((machine) => [machine.id, machine]));
      this.alarms = message.alarms;
      this.backfilledTo.clear();
      this.connected = true;
    }
    if (message.type === 'alarm') this.alarms = withAlarmChange(this.alarms, message);
    const machine = 'machine' in message ? this.machines.get(message.machine ?? '') : undefined;
    if (!machine) return;
    switch (message.type) {
      case 'part-revised':
        machine.partRevision = ++this.revision;
        break;
      case 'machine':
        if (message.state.lastPart?.id !== machine.lastPart?.id) machine.partRevision = ++this.revision;
        Object.assign(machine, message.state, { revision: ++this.revision });
        break;
      case 'alarm':
        machine.alarmRevision = ++this.revision;
        break;
      case 'status':
        machine.status = message;
        if (message.state !== 'cutting') machine.estimate = null;
        break;
      case 'estimate':
        machine.estimate = message;
        break;
      case 'spectrum':
        machine.spectrum = message;
        break;
      case 'trace':
        if (Date.parse(message.time) / 1000 > (this.backfilledTo.get(machine.id) ?? -Infinity))
          addMoment(machine, message);
        break;
      default:
    }
  }

  /** Prepends the daemon's record of a machine's last minute to the windows that have arrived live. */
  backfill(id: string, recent: readonly (TraceMessage | EstimateMessage)[]): void {
    const machine = this.machines.get(id);
    if (!machine) return;
    const moments: Moment[] = [];
    let estimate: EstimateMessage | null = null;
    for (const message of recent) {
      if (message.type === 'estimate') estimate = message;
      else addMoment({ moments, estimate }, message);
    }
    const last = moments.at(-1)?.seconds ?? -Infinity;
    this.backfilledTo.set(id, last);
    machine.moments = [...moments, ...machine.moments.filter(({ seconds }) => seconds > last)];
  }
}

function addMoment({ moments, estimate }: Pick<Machine, 'moments' | 'estimate'>, trace: TraceMessage): void {
  const seconds = Date.parse(trace.time) / 1000;
  const previous = moments.at(-1)?.seconds ?? seconds;
  if (seconds < previous) moments.length = 0;
  // An empty moment breaks the lines, so that none is drawn through a time without data.
  else if (seconds - previous > 1.5) moments.push({ seconds: previous + 0.001, trace: null, estimate: null });
  moments.push({ seconds, trace, estimate: estimate?.time === trace.time ? estimate : null });
  while (moments.length > MOST_MOMENTS || moments[0].seconds < seconds - LIVE_SECONDS) moments.shift();
}
