export const TABS = ['now', 'parts', 'job', 'tools', 'alarms', 'forces'] as const;
export type Tab = (typeof TABS)[number];

export const ALL_ALARMS = '#/alarms';

export const machineAddress = (machine: string, tab: Tab = 'now'): string =>
  `#/machine/${encodeURIComponent(machine)}${tab === 'now' ? '' : `/${tab}`}`;

export const partAddress = ({ machine, id }: { machine: string; id: string }): string =>
  `${machineAddress(machine)}/part/${encodeURIComponent(id)}`;

const OF_MACHINE = new RegExp(`^#/machine/(.+?)(?:/part/([^/]+)|/(${TABS.join('|')}))?$`);

/** The machine and part in the page's URL, with empty strings where it names none. A part's record is under "parts". */
export function inAddress(): { machine: string; part: string; tab: Tab } {
  const [, machine = '', part = '', tab = part ? 'parts' : 'now'] = OF_MACHINE.exec(location.hash) ?? [];
  try {
    return { machine: decodeURIComponent(machine), part: decodeURIComponent(part), tab: tab as Tab };
  } catch {
    return { machine: '', part: '', tab: 'now' };
  }
}
