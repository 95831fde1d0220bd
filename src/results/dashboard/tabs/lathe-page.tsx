import type { JSX } from 'preact';
import type { AlarmMessage } from '../../../vocabulary/messages.js';
import type { Tab } from '../address.js';
import { ImportReadings } from '../parts/import-readings.js';
import type { Machine } from '../plant.js';
import { StrayNumber } from '../typed-numbers.js';
import { AlarmsTab } from './alarms-tab.js';
import { ForcesTab } from './forces-tab.js';
import { JobTab } from './job-tab.js';
import { NowTab } from './now-tab.js';
import { PartsTab } from './parts-tab.js';
import { ToolsTab } from './tools-tab.js';

interface TabProps {
  machine: Machine;
  /** The open alarms of this lathe, and those of lathewatch itself. */
  alarms: AlarmMessage[];
}

const CONTENT: Record<Tab, (props: TabProps) => JSX.Element> = {
  now: NowTab,
  parts: PartsTab,
  job: JobTab,
  tools: ToolsTab,
  alarms: AlarmsTab,
  forces: ForcesTab,
};

export function LathePage({ tab, machine, alarms }: TabProps & { tab: Tab }): JSX.Element {
  const Content = CONTENT[tab];
  return (
    <>
      {tab !== 'now' && <StrayNumber key={tab} />}
      {tab !== 'parts' && machine.status.parts && <ImportReadings machine={machine} droppedOnly />}
      <Content machine={machine} alarms={alarms} />
    </>
  );
}
