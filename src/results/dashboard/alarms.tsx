import type { JSX } from 'preact';
import type { AlarmMessage } from '../../vocabulary/messages.js';
import { machineAddress } from './address.js';
import { clock, inUnit, titleOf, toneOf, worstFirst } from './format.js';
import { usePage } from './page-context.js';
import type { Machine } from './plant.js';

const SHELVE_SECONDS = 3600;

function stateOf({ shelvedUntil, active, acknowledged, severity }: AlarmMessage): string {
  if (shelvedUntil) return `shelved until ${clock(shelvedUntil)}`;
  if (!active) return 'over';
  return acknowledged ? 'acknowledged' : severity;
}

/** An alarm's title, with a symbol and a word for its state so that colour is not the only cue. */
export const AlarmTitle = ({ alarm }: { alarm: AlarmMessage }): JSX.Element => (
  <span class="alarm-title">
    <span aria-hidden="true">{toneOf(alarm) === 'calm' ? '△' : alarm.severity === 'critical' ? '■' : '▲'} </span>
    <strong>{titleOf(alarm)}</strong> <span class="alarm-state">({stateOf(alarm)})</span>
  </span>
);

interface Props {
  alarm: AlarmMessage;
  /** Its lathe, to name in a list that has several. */
  lathe?: Machine;
}

/** What has happened and what to do about it. Once it is over, it gives no orders. */
export function Alarm({ alarm, lathe }: Props): JSX.Element {
  const { act, connected, unit } = usePage();
  const button = (label: string, action: string, body?: object): JSX.Element => (
    <button
      class={action}
      disabled={!connected}
      onClick={() => void act('POST', `alarms/${encodeURIComponent(alarm.id)}/${action}`, body)}
    >
      {label}
    </button>
  );
  return (
    <div class={`alarm edge-${toneOf(alarm)}`}>
      <div>
        <p>
          <AlarmTitle alarm={alarm} /> {lathe && `${lathe.name}, `}
          since {clock(alarm.raisedAt)}
          {alarm.operation && `, ${alarm.operation}`}
        </p>
        {alarm.active && <p class="advice">{inUnit(alarm.message, unit)}</p>}
      </div>
      <div class="buttons">
        {lathe && (
          <a class="button" href={machineAddress(lathe.id)} aria-label={`Open ${lathe.name}`}>
            Open
          </a>
        )}
        {!alarm.acknowledged && button('Acknowledge', 'acknowledge')}
        {alarm.shelvedUntil
          ? button('Unshelve', 'unshelve')
          : button('Shelve 1 h', 'shelve', { seconds: SHELVE_SECONDS })}
      </div>
    </div>
  );
}

/** The open alarms of these lathes: the active and the shelved in full, and those that are over in a line each. */
export function AlarmList({ alarms, machines }: { alarms: AlarmMessage[]; machines: Machine[] }): JSX.Element {
  const { act, connected } = usePage();
  const sorted = worstFirst(alarms);
  const over = sorted.filter(({ active, shelvedUntil }) => !active && !shelvedUntil);
  const machineOf = (alarm: AlarmMessage): Machine | undefined => machines.find(({ id }) => id === alarm.machine);
  const named = (alarm: AlarmMessage): Machine | undefined => (machines.length > 1 ? machineOf(alarm) : undefined);
  return (
    <>
      {sorted.map((alarm) => !over.includes(alarm) && <Alarm key={alarm.id} alarm={alarm} lathe={named(alarm)} />)}
      {over.length > 0 && (
        <section class="card over">
          <div class="card-head">
            <h2>Over, and not yet acknowledged</h2>
            <button
              disabled={!connected}
              onClick={() => void act('POST', 'alarms/acknowledge', { ids: over.map(({ id }) => id) })}
            >
              Acknowledge {over.length > 1 ? `all ${over.length}` : 'it'}
            </button>
          </div>
          <ul>
            {over.map((alarm) => (
              <li key={alarm.id}>
                <strong>{titleOf(alarm)}</strong>{' '}
                <span class="note">
                  {named(alarm) && `${named(alarm)?.name}, `}
                  {clock(alarm.raisedAt)}
                </span>
                {machineOf(alarm)?.status.signals?.stop === alarm.kind && '. Acknowledging it ends the stop'}
              </li>
            ))}
          </ul>
        </section>
      )}
    </>
  );
}
