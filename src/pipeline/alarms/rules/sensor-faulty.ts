import { AXES, type Axis } from '../../../common/forces.js';
import type { ChannelFault } from '../../signal/types.js';
import type { AlarmMessage } from '../../../vocabulary/messages.js';
import type { Rule } from '../rule.js';

const NAMES = { fx: 'Fx', fy: 'Fy', fz: 'Fz' };

type Kind = ChannelFault['kind'] | 'silent';

const WORDS: Record<Kind, (names: string, all: boolean) => string> = {
  dead: (names, all) =>
    `${names}: the value has never changed. Check the wiring of the load cell and the amplifier, any gateway, and the channel's column or address.${names === 'Fx' ? ' A rig without Fx leaves "fx" out of its channels.' : ''}${all ? ' A sensor too coarse to flicker in air looks the same, until its first cut clears this.' : ''}`,
  frozen: (names, all) =>
    `${names}: the value has stopped changing. ${all ? 'A gateway or PLC is likely repeating the last values of a sensor that has died' : 'Check the cable and the amplifier of that channel'}.`,
  implausible: (names) =>
    `${names}: the values are no possible forces. Likely the word or byte order is wrong (for Modbus, try another "order", such as CDAB), or the format or the scale.`,
  silent: (names) =>
    `${names}: there is only noise while the other channels show a cut. Check that channel's load cell and cable.${names.includes('Fz') ? ' If the tool is not cutting, it is the channel with the force that is stuck or garbled.' : ''}`,
};

function describe(faults: { axis: Axis; kind: Kind }[], channels: number): string {
  const sentences = [...new Set(faults.map(({ kind }) => kind))].map((kind) => {
    const names = faults.filter((fault) => fault.kind === kind).map(({ axis }) => NAMES[axis]);
    return WORDS[kind](names.join(', '), names.length === channels);
  });
  return `${sentences.join(' ')} There is no Ra where the model needs that force.`;
}

/** Up to database 4, an alarm named them only in its message. */
function silentInOldWords({ message }: AlarmMessage): Axis[] {
  const names = /(F[xyz](, )?)+: there is only noise/.exec(message)?.[0] ?? '';
  return AXES.filter((axis) => names.includes(NAMES[axis]));
}

/** The channels that an active alarm calls silent. The alarm is the record, since it outlasts even a restored backup. */
export function silentIn(alarms: readonly AlarmMessage[]): Axis[] {
  const alarm = alarms.find(({ kind, active }) => active && kind === 'sensor-faulty');
  return alarm ? (alarm.silent ?? silentInOldWords(alarm)) : [];
}

export const sensorFaulty: Rule = {
  kind: 'sensor-faulty',
  marksCut: true,
  watch(alarm, { signal: { absent = [] } }) {
    alarm.delays = { onDelaySeconds: 0, offDelaySeconds: alarm.delays.offDelaySeconds };
    let named: Axis[] = [];
    return {
      window({ window: { start, end, faults = [] } }, { silent: { lasting } }) {
        const all = [...faults, ...lasting.map((axis) => ({ axis, kind: 'silent' as const }))];
        const sure = lasting.length > 0 || faults.some(({ confirmed }) => confirmed);
        // An alarm's message cannot change, so a further faulty channel, or a further silent one, needs a new alarm.
        if (lasting.length) alarm.clearWhere((one) => lasting.some((axis) => !silentIn([one]).includes(axis)));
        if (sure && named.length && all.some(({ axis }) => !named.includes(axis))) alarm.clear(null);
        if (sure) named = [...new Set([...named, ...all.map(({ axis }) => axis)])];
        else if (!all.length) named = [];
        const words = (): string => describe(all, AXES.length - absent.length);
        alarm.judge(null, sure ? 'bad' : all.length ? 'near' : 'good', end - start, words, { silent: [...lasting] });
      },
    };
  },
};
