import type { JSX } from 'preact';
import type { AlarmMessage } from '../../../vocabulary/messages.js';
import { AlarmLog } from '../alarm-log.js';
import { AlarmList } from '../alarms.js';
import { FalseAlarmsCard } from '../parts/false-alarms.js';
import type { Machine } from '../plant.js';

export const AlarmsTab = ({ machine, alarms }: { machine: Machine; alarms: AlarmMessage[] }): JSX.Element => (
  <>
    <AlarmList alarms={alarms} machines={[machine]} />
    {machine.status.parts && <FalseAlarmsCard machine={machine} />}
    <AlarmLog machines={[machine]} revision={machine.alarmRevision} />
  </>
);
