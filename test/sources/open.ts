import { onTestFinished } from 'vitest';
import { ModbusBuses } from '../../src/devices/sources/modbus/bus.js';
import { sourceSchema } from '../../src/devices/sources/schema.js';
import { deviceStream } from '../../src/devices/sources/source.js';
import { Inbox } from '../support/basics.js';

export const FLOATS = { sampleRate: 100, channels: { fx: { address: 0 }, fy: { address: 2 }, fz: { address: 4 } } };

export function open(source: object, buses = new ModbusBuses()) {
  const events = new Inbox<ReturnType<typeof JSON.parse>>();
  const machine = String(Math.random());
  const subscription = deviceStream(sourceSchema.parse(source) as never, buses.for(machine)).subscribe((event) =>
    events.push(event),
  );
  const close = () => (subscription.unsubscribe(), buses.release(machine));
  onTestFinished(close);
  const block = async () => (await events.next(({ type }) => type === 'block')).block;
  return {
    events,
    close,
    block,
    sample: () => block().then(({ fx, fy, fz }) => [fx[0], fy[0], fz[0]]),
    reason: async () => (await events.find(({ link }) => link === 'down')).reason,
  };
}
