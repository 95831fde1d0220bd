import { firstValueFrom, filter, type Observable } from 'rxjs';
import { expect, onTestFinished, test } from 'vitest';
import type { z } from 'zod';
import { Labamp } from '../../simulators/labamp.js';
import { latheUnit, modbusRtuDevice, modbusTcpDevice } from '../../simulators/modbus-devices.js';
import { shdrAdapter } from '../../simulators/shdr-adapter.js';
import { dataqDevice, gsvDevice, textDevice } from '../../simulators/stream-devices.js';
import { cncReports } from '../../src/devices/cnc/cnc.js';
import { cncSchema } from '../../src/devices/cnc/schema.js';
import { checkSource } from '../../src/devices/sources/checks.js';
import { ModbusBuses } from '../../src/devices/sources/modbus/bus.js';
import { PROTOCOLS } from '../../src/devices/sources/protocols/table.js';
import { sourceSchema } from '../../src/devices/sources/schema.js';
import { deviceStream } from '../../src/devices/sources/source.js';
import { liveLathe } from '../support/daemon.js';
import { has } from '../support/programs.js';
import { overSerial, overTcp, startReceiver } from '../support/services.js';

// Kinds of device share their keys' declarations, so only running each kind shows that it reads them all.

/** Read by the pipeline, and not by a driver. */
const NOT_THE_DRIVERS = ['latencySeconds'];
const AGENT =
  '<MTConnectStreams><DeviceStream name="L"><PathFeedrate dataItemId="f" sequence="1">2</PathFeedrate></DeviceStream></MTConnectStreams>';
const REGISTERS = { sampleRate: 50, channels: { fx: { address: 0 }, fy: { address: 2 }, fz: { address: 4 } } };
const STREAMS = { text: textDevice, gsv: gsvDevice, dataq: dataqDevice };

async function deviceOf(type: string, protocol?: string) {
  const { live, lathe } = liveLathe();
  const units = [latheUnit(() => live.latest)];
  if (type === 'mtconnect') return { url: (await startReceiver((response) => response.end(AGENT))).url };
  if (type === 'labamp') {
    const { port, stop } = await new Labamp(live).listen();
    onTestFinished(stop);
    return { host: '127.0.0.1', port };
  }
  const device = {
    shdr: () => shdrAdapter(lathe),
    'modbus-tcp': () => modbusTcpDevice(units),
    'modbus-rtu': () => modbusRtuDevice(units),
  }[type];
  const over = type === 'serial' || type === 'modbus-rtu' ? overSerial : overTcp;
  return (await over(device?.() ?? STREAMS[protocol!](live))).address;
}

/** The keys of the schema that the driver never looks at, whether or not they are set. */
async function ignoredKeys(
  schema: z.ZodObject,
  keys: object,
  run: (config: never, busOf: never) => Observable<unknown>,
) {
  const looked = new Set<PropertyKey>(NOT_THE_DRIVERS);
  const config = new Proxy(schema.parse(keys), { get: (target, key) => (looked.add(key), Reflect.get(target, key)) });
  const buses = new ModbusBuses();
  onTestFinished(() => buses.release('m'));
  await firstValueFrom(run(config as never, buses.for('m') as never));
  // `type` has chosen the schema.
  return Object.keys(schema.shape).filter((key) => key !== 'type' && !looked.has(key));
}

const typeOf = (schema) => schema.shape.type.value;
const sources = sourceSchema.options
  .filter((schema) => typeOf(schema) !== 'recording')
  .flatMap((schema) =>
    ('protocol' in schema.shape ? Object.keys(PROTOCOLS) : ['']).map(
      (protocol) => [typeOf(schema), protocol, schema] as const,
    ),
  );

test.skipIf(!has('socat')).for(sources)(
  'a source %s %s reads each key, or check refuses it',
  async ([type, protocol, schema]) => {
    const keys = {
      type,
      ...(await deviceOf(type, protocol)),
      ...(type.startsWith('modbus') ? REGISTERS : { sampleRate: 1000, ...(protocol && { protocol }) }),
    };
    const ignored = await ignoredKeys(schema, keys, (config, busOf) =>
      deviceStream(config, busOf).pipe(filter(({ type }) => type === 'block')),
    );
    const refused: unknown[] = [];
    const allSet = { ...schema.parse(keys), ...Object.fromEntries(ignored.map((key) => [key, 1])) };
    checkSource(allSet as never, ([key]) => refused.push(key));
    expect(ignored.filter((key) => !refused.includes(key))).toEqual([]);
  },
);

// OPC UA hands its whole block to a thread, where this cannot watch it. test/system/config-keys.test.ts covers its keys.
const controls = cncSchema.options.filter((schema) => typeOf(schema) !== 'opcua');

test.skipIf(!has('socat')).for(controls.map((schema) => [typeOf(schema), schema] as const))(
  'a control %s reads each key',
  async ([type, schema]) => {
    const polled = type.startsWith('modbus') && { items: { feedRate: { address: 100 } } };
    const keys = { type, ...(await deviceOf(type)), feedRateUnit: 'mm/s', ...polled };
    const ignored = await ignoredKeys(schema, keys, (config, busOf) =>
      cncReports(config, busOf).pipe(filter(({ lost }) => !lost)),
    );
    expect(ignored).toEqual([]);
  },
);
