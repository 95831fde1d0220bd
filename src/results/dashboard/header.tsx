import type { JSX } from 'preact';
import { ALL_ALARMS, machineAddress, TABS, type Tab } from './address.js';
import { clock, UNITS } from './format.js';
import { ResumeButton } from './maintenance.js';
import { usePage } from './page-context.js';
import type { Machine } from './plant.js';
import { SimulatedTag } from './summary.js';

const TAB_NAMES: Record<Tab, string> = {
  now: 'Now',
  parts: 'Parts',
  job: 'Job',
  tools: 'Tools',
  alarms: 'Alarms',
  forces: 'Forces',
};

interface Props {
  machine: Machine | undefined;
  tab: Tab;
  setUnit: (name: keyof typeof UNITS) => void;
  setTheme: (name: 'light' | 'dark') => void;
}

export function Header({ machine, tab, setUnit, setTheme }: Props): JSX.Element {
  const { unit, dark } = usePage();
  const otherUnit = unit === UNITS.um ? 'uin' : 'um';
  const allAlarms = location.hash === ALL_ALARMS;
  const paused = machine?.status.paused;
  return (
    <>
      <div class="heading">
        {(machine || allAlarms) && (
          <a class="button" href="#/" aria-label="All lathes" title="All lathes">
            <svg class="icon" viewBox="0 0 16 16" aria-hidden="true">
              <path d="M1 1h6v6H1zM9 1h6v6H9zM1 9h6v6H1zM9 9h6v6H9z" />
            </svg>
          </a>
        )}
        <h1>
          {machine?.name ?? (allAlarms ? 'Alarms of all lathes' : 'lathewatch')}{' '}
          {machine && <SimulatedTag machine={machine} />}
        </h1>
        {machine && (
          <nav class="tabs" aria-label="This lathe">
            {TABS.map((one) => (
              <a href={machineAddress(machine.id, one)} aria-current={one === tab ? 'page' : undefined}>
                {one === 'parts' && !machine.status.parts ? 'Cuts' : TAB_NAMES[one]}
              </a>
            ))}
          </nav>
        )}
        <button aria-label={`Show ${UNITS[otherUnit].label}`} onClick={() => setUnit(otherUnit)}>
          {UNITS[otherUnit].label}
        </button>
        <button aria-label={dark ? 'Light' : 'Dark'} onClick={() => setTheme(dark ? 'light' : 'dark')}>
          <svg class="icon" viewBox="0 0 16 16" aria-hidden="true">
            <path fill-rule="evenodd" d="M8 0a8 8 0 0 0 0 16A8 8 0 0 0 8 0zM8 1.5a6.5 6.5 0 0 1 0 13z" />
          </svg>
        </button>
      </div>
      {paused && (
        <p class="paused">
          <strong>Not being watched.</strong> Paused until {clock(paused.until)}
          {paused.note && `: ${paused.note}`} <ResumeButton machine={machine} />
        </p>
      )}
    </>
  );
}
