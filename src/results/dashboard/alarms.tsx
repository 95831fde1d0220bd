import type { JSX } from 'preact';
import type { AlarmMessage } from '../../vocabulary/messages.js';
import { ALARM_TITLES, clock, inUnit, toneOf, worstFirst } from './format.js';
import { usePage } from './page-context.js';

const SHELVE_SECONDS = 3600;

/** An alarm's title, with a symbol and a word for its state so that colour is not the only cue. */
export function AlarmTitle({ alarm }: { alarm: AlarmMessage }): JSX.Element {
  const state = alarm.shelvedUntil
    ? `shelved until ${clock(alarm.shelvedUntil)}`
    : !alarm.active
      ? 'over'
      : alarm.acknowledged
        ? 'acknowledged'
        : alarm.severity;
  return (
    <span>
      <span aria-hidden="true">{toneOf(alarm) === 'calm' ? '△' : alarm.severity === 'critical' ? '■' : '▲'} </span>
      <strong>{ALARM_TITLES[alarm.kind]}</strong> <span class="alarm-state">({state})</span>
    </span>
  );
}

export function AlarmList({ alarms }: { alarms: AlarmMessage[] }): JSX.Element {
  const { act, connected, unit } = usePage();
  const button = ({ id }: AlarmMessage, label: string, action: string, body?: object): JSX.Element => (
    <button disabled={!connected} onClick={() => void act('POST', `alarms/${encodeURIComponent(id)}/${action}`, body)}>
      {label}
    </button>
  );
  return (
    <ul class="alarms" aria-label="Alarms" aria-live="polite">
      {worstFirst(alarms).map((alarm) => (
        <li key={alarm.id} class={`alarm ${toneOf(alarm)}`}>
          <div>
            <AlarmTitle alarm={alarm} /> since {clock(alarm.raisedAt)}
            {alarm.operation && `, ${alarm.operation}`}
            <p>{inUnit(alarm.message, unit)}</p>
          </div>
          <div class="buttons">
            {!alarm.acknowledged && button(alarm, 'Acknowledge', 'acknowledge')}
            {alarm.shelvedUntil
              ? button(alarm, 'Unshelve', 'unshelve')
              : button(alarm, 'Shelve 1 h', 'shelve', { seconds: SHELVE_SECONDS })}
          </div>
        </li>
      ))}
    </ul>
  );
}
