import { resolve } from 'node:path';
import { cncSchema, type CncConfig } from '../../devices/cnc/schema.js';
import { InputError } from '../../common/errors.js';
import { bareHost, splitCredentials } from '../../common/hosts.js';
import { keyName, parseInput, valueAt } from '../../common/schema-problems.js';
import { loadConfig } from '../../config/load.js';
import { checkSource } from '../../devices/sources/checks.js';
import { FORMATS, MOST_REGISTERS } from '../../devices/sources/modbus/registers.js';
import { PROTOCOLS } from '../../devices/sources/protocols/table.js';
import { sourceSchema, type DeviceSource } from '../../devices/sources/schema.js';
import { print, printJson, remark, tableLines } from '../output.js';
import { probeCnc } from './cnc.js';
import { probeModbus, type RegisterRange } from './modbus.js';
import { opcuaTarget, type OpcuaOptions } from './opcua.js';
import { probeStream } from './stream.js';
import { blockText, checkWritable, writeBlock } from './write-block.js';
import type { Findings } from './watch.js';

interface Options extends RegisterRange, OpcuaOptions {
  config?: string;
  machine?: string;
  cnc?: boolean;
  seconds: number;
  protocol: string;
  baudRate: number;
  parity?: string;
  dataBits?: number;
  stopBits?: number;
  framing?: string;
  startup?: string[];
  poll?: string;
  lineEnd?: string;
  feedRateUnit?: string;
  write?: string;
  rate: number;
  unit: number;
  device?: string;
  json?: boolean;
}

type Subject = { cnc: CncConfig } | { source: DeviceSource; range: RegisterRange };

const withoutUnset = (keys: object): object =>
  Object.fromEntries(Object.entries(keys).filter(([, value]) => value !== undefined));

function fromTarget(target: string, options: Options): Subject {
  if (target.startsWith('opc.tcp:')) return { cnc: opcuaTarget(target, options) };
  const { protocol, baudRate, parity, dataBits, stopBits, rate: sampleRate, unit, device } = options;
  const { framing, startup, poll, lineEnd, feedRateUnit, security, username } = options;
  // Pass all given flags to the schema, which then rejects those that do not suit the target.
  const given = withoutUnset({ framing, startup, poll, lineEnd, feedRateUnit, dataBits, stopBits, security, username });
  const [, scheme = 'serial', rest = target] = /^([a-z][a-z-]+):(.*)$/.exec(target) ?? [];
  const url = URL.canParse(target) ? new URL(target) : null;
  const network = { host: url ? bareHost(url) : undefined, port: Number(url?.port) || undefined };
  const place =
    scheme === 'serial' || scheme === 'modbus-rtu'
      ? { path: rest.replace(/^\/\/(?=\/|COM)/, ''), baudRate, parity }
      : network;
  if (scheme === 'http' || scheme === 'https')
    return { cnc: parseInput(cncSchema, { type: 'mtconnect', url: target, device, ...given }) };
  if (scheme === 'shdr') return { cnc: parseInput(cncSchema, { type: 'shdr', ...network, device, ...given }) };
  const channels = { fx: { address: 0 }, fy: { address: 2 }, fz: { address: 4 } };
  const inputs = Object.entries(PROTOCOLS).find(([name]) => name === protocol)?.[1].probeWith;
  const reading = scheme.startsWith('modbus')
    ? { unit, channels, sampleRate: 100 }
    : { sampleRate, ...(scheme !== 'labamp' && { protocol, ...inputs }) };
  const source = parseInput(sourceSchema, { type: scheme, ...place, ...reading, ...given }) as DeviceSource;
  checkSource(source, (path, message) => {
    throw new InputError(`${keyName(path)}: ${message}`);
  });
  return { source, range: options };
}

function fromConfig(file: string, options: Options): Subject {
  const machine = loadConfig(file, () => []).machines.find(({ id }) => id === (options.machine ?? id));
  if (!machine) throw new InputError(`${file}: no machine has the id "${options.machine}"`);
  const { source, cnc } = machine;
  if (options.cnc && cnc) return { cnc };
  if (options.cnc || source.type === 'recording')
    throw new InputError(`${file}: ${machine.id} has no ${options.cnc ? 'cnc block' : 'device'} to probe`);
  if (!('registers' in source)) return { source, range: options };
  const channels = [source.channels.fx ?? [], source.channels.fy, source.channels.fz].flat();
  if (channels.some(({ unit = source.unit }) => unit !== source.unit))
    throw new InputError(
      `${file}: the channels of ${machine.id} are on several units; probe each by its address and --unit`,
    );
  const address = Math.min(...channels.map((channel) => channel.address));
  const end = Math.max(...channels.map((channel) => channel.address + FORMATS[channel.format ?? source.format].words));
  return { source, range: { registers: source.registers, address, count: Math.min(MOST_REGISTERS, end - address) } };
}

/** The keys that say where a device is, without any secret. */
function addressOf(device: DeviceSource | CncConfig): object {
  if (device.type === 'mtconnect')
    return { type: device.type, url: splitCredentials(device.url).url.href.replace(/\/?(\?.*)?$/, '') };
  if (device.type === 'opcua') return { type: device.type, url: device.url };
  if ('host' in device)
    return { type: device.type, host: device.host, port: device.port, framing: valueAt(device, ['framing']) };
  const { type, path, serialNumber, baudRate, parity, dataBits, stopBits } = device;
  const unusual = {
    ...(parity !== 'none' && { parity }),
    ...(dataBits !== 8 && { dataBits }),
    ...(stopBits !== 1 && { stopBits }),
  };
  // Make the path absolute, since a configuration's relative paths start from its own folder.
  return { type, path: path && !/^COM\d+$/i.test(path) ? resolve(path) : path, serialNumber, baudRate, ...unusual };
}

function examine(subject: Subject, seconds: number): Promise<Findings> {
  if ('cnc' in subject) return probeCnc(subject.cnc, addressOf(subject.cnc), seconds);
  const { source, range } = subject;
  remark(`Watching for ${seconds} s. Take a cut or push on the tool, and leave it alone for part of the time.`);
  return !('registers' in source)
    ? probeStream(source, addressOf(source), seconds)
    : probeModbus(source, range, addressOf(source), seconds);
}

export async function probe(target: string | undefined, options: Options): Promise<void> {
  const subject =
    target && !options.config
      ? fromTarget(target, options)
      : options.config && !target && fromConfig(options.config, options);
  if (!subject) throw new InputError('give either a target, such as /dev/ttyUSB0, or --config');
  const { write: file, machine } = options;
  if (file) checkWritable(file, machine);
  const { tables, remarks, data, block, sawCut = false } = await examine(subject, options.seconds);
  if (file && block) remarks.push(...(await writeBlock(file, machine, block, sawCut)));
  if (options.json) printJson({ ...data, remarks, config: block });
  else print(...tables.flatMap((rows) => [...tableLines(rows), '']), ...remarks);
  if (file && !block) throw new InputError(`there is no block to write, so ${file} was left as it is`);
  if (options.json || file || !block) return;
  print(
    '',
    '# Paste this under the machine, or probe again with --write FILE:',
    ...`    ${blockText(block, 4)}`.split('\n'),
  );
}
