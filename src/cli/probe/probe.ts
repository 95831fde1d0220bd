import { Document, isMap, visit } from 'yaml';
import { cncSchema, type CncConfig } from '../../cnc/schema.js';
import { InputError } from '../../common/errors.js';
import { bareHost, splitCredentials } from '../../common/hosts.js';
import { parseInput } from '../../common/schema-problems.js';
import { loadConfig } from '../../config/load.js';
import { FORMATS, MOST_REGISTERS } from '../../sources/modbus/registers.js';
import { PROTOCOLS } from '../../sources/protocols/table.js';
import { sourceSchema, type DeviceSource } from '../../sources/schema.js';
import { print, printJson, remark, tableLines } from '../output.js';
import { probeControl } from './control.js';
import { probeModbus, type RegisterRange } from './modbus.js';
import { probeStream } from './stream.js';
import type { Findings } from './watch.js';

interface Options extends RegisterRange {
  config?: string;
  machine?: string;
  cnc?: boolean;
  seconds: number;
  protocol: string;
  baudRate: number;
  parity?: string;
  rate: number;
  unit: number;
  device?: string;
  json?: boolean;
}

type Subject = { cnc: CncConfig } | { source: DeviceSource; range: RegisterRange };

function fromTarget(target: string, options: Options): Subject {
  const { protocol, baudRate, parity, rate: sampleRate, unit, device } = options;
  const [, scheme = 'serial', rest = target] = /^([a-z][a-z-]+):(.*)$/.exec(target) ?? [];
  const url = URL.canParse(target) ? new URL(target) : null;
  const network = { host: url ? bareHost(url) : undefined, port: Number(url?.port) || undefined };
  const place =
    scheme === 'serial' || scheme === 'modbus-rtu'
      ? { path: rest.replace(/^\/\/(?=\/|COM)/, ''), baudRate, parity }
      : network;
  if (scheme === 'http' || scheme === 'https')
    return { cnc: parseInput(cncSchema, { type: 'mtconnect', url: target, device }) };
  if (scheme === 'shdr') return { cnc: parseInput(cncSchema, { type: 'shdr', ...network, device }) };
  const channels = { fx: { address: 0 }, fy: { address: 2 }, fz: { address: 4 } };
  const inputs = Object.entries(PROTOCOLS).find(([name]) => name === protocol)?.[1].probeWith;
  const reading = scheme.startsWith('modbus')
    ? { unit, channels, sampleRate: 100 }
    : { protocol, sampleRate, ...inputs };
  return { source: parseInput(sourceSchema, { type: scheme, ...place, ...reading }) as DeviceSource, range: options };
}

function fromConfig(file: string, options: Options): Subject {
  const machine = loadConfig(file, () => []).machines.find(({ id }) => id === (options.machine ?? id));
  if (!machine) throw new InputError(`${file}: no machine has the id "${options.machine}"`);
  const { source, cnc } = machine;
  if (options.cnc && cnc) return { cnc };
  if (options.cnc || source.type === 'recording')
    throw new InputError(`${file}: ${machine.id} has no ${options.cnc ? 'cnc block' : 'device'} to probe`);
  if ('protocol' in source) return { source, range: options };
  const channels = [source.channels.fx, source.channels.fy, source.channels.fz];
  const address = Math.min(...channels.map((channel) => channel.address));
  const end = Math.max(...channels.map((channel) => channel.address + FORMATS[channel.format ?? source.format].words));
  return { source, range: { registers: source.registers, address, count: Math.min(MOST_REGISTERS, end - address) } };
}

/** The keys that say where a device is, without any secret. */
function addressOf(device: DeviceSource | CncConfig): object {
  if (device.type === 'mtconnect')
    return { type: device.type, url: splitCredentials(device.url).url.href.replace(/\/?(\?.*)?$/, '') };
  if ('host' in device) return { type: device.type, host: device.host, port: device.port };
  const { type, path, serialNumber, baudRate, parity } = device;
  return { type, path, serialNumber, baudRate, parity: parity === 'none' ? undefined : parity };
}

function examine(subject: Subject, seconds: number): Promise<Findings> {
  if ('cnc' in subject) return probeControl(subject.cnc, addressOf(subject.cnc), seconds);
  const { source, range } = subject;
  remark(`Watching for ${seconds} s. Leave the tool alone for the first second, then push on it or take a cut.`);
  return 'protocol' in source
    ? probeStream(source, addressOf(source), seconds)
    : probeModbus(source, range, addressOf(source), seconds);
}

export async function probe(target: string | undefined, options: Options): Promise<void> {
  const subject =
    target && !options.config
      ? fromTarget(target, options)
      : options.config && !target && fromConfig(options.config, options);
  if (!subject) throw new InputError('give either a target, such as /dev/ttyUSB0, or --config');
  const { tables, remarks, data, block } = await examine(subject, options.seconds);
  if (options.json) return printJson({ ...data, remarks, config: block });
  print(...tables.flatMap((rows) => [...tableLines(rows), '']), ...remarks);
  if (!block) return;
  const document = new Document(block);
  visit(document, {
    Pair: (_, pair) => void (/^f[xyz]$/.test(String(pair.key)) && isMap(pair.value) && (pair.value.flow = true)),
  });
  print('', '# Paste this under the machine:', ...document.toString().trimEnd().split('\n'));
}
