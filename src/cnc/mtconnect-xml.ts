import { XMLParser } from 'fast-xml-parser';
import type { Item } from './item-table.js';
import type { Role } from './schema.js';

type Definition = Omit<Item, 'value' | 'wasAvailable'>;

interface Element {
  tag: string;
  attributes: Record<string, string | undefined>;
  children: Element[];
  text: string;
}

export interface AgentReply {
  instanceId?: string;
  /** Kept as text: sequence numbers go up to 2^64. */
  nextSequence?: string;
  errorCode?: string;
  definitions: Definition[];
  /** In the order in which they happened. */
  observations: { id: string; value: string }[];
}

const parser = new XMLParser({
  preserveOrder: true,
  ignoreAttributes: false,
  attributeNamePrefix: '',
  removeNSPrefix: true,
  parseTagValue: false,
  ignoreDeclaration: true,
  ignorePiTags: true,
});

const UNIT_SCALES: Record<string, number | undefined> = {
  'MILLIMETER/MINUTE': 1 / 60,
  'INCH/MINUTE': 25.4 / 60,
  'INCH/SECOND': 25.4,
  'INCH/REVOLUTION': 25.4,
  INCH: 25.4,
  'METER/MINUTE': 1000 / 60,
  'FOOT/MINUTE': 304.8 / 60,
  'REVOLUTION/SECOND': 60,
};

function toElements(nodes: Record<string, unknown>[]): Element[] {
  return nodes.flatMap((node) => {
    const tag = Object.keys(node).find((key) => key !== ':@' && key !== '#text');
    if (!tag) return [];
    const inner = node[tag] as Record<string, unknown>[];
    const text = inner.map((child) => (child['#text'] as string | undefined) ?? '').join('');
    return { tag, attributes: (node[':@'] ?? {}) as Element['attributes'], children: toElements(inner), text };
  });
}

const descendants = (element: Element): Element[] =>
  element.children.flatMap((child) => [child, ...descendants(child)]);

/** `type` is that of a data item, or the name of its element in a stream. */
function roleOf(type: string, subType = ''): Role | null {
  // A programmed spindle speed can be in m/min, and a programmed feed leaves out the override.
  const actual = subType === '' || subType === 'ACTUAL';
  switch (type.replaceAll('_', '').toUpperCase()) {
    case 'ROTARYVELOCITY':
    case 'SPINDLESPEED':
      return actual ? 'rpm' : subType === 'OVERRIDE' ? 'spindleOverride' : null;
    case 'CUTTINGSPEED':
      return actual || subType.startsWith('x:PATH') ? 'cuttingSpeed' : null;
    case 'PATHFEEDRATE':
      return actual ? 'feedRate' : subType === 'OVERRIDE' ? 'feedOverride' : null;
    case 'PATHFEEDRATEPERREVOLUTION':
      return actual ? 'feedPerRev' : null;
    case 'PATHFEEDRATEOVERRIDE':
      return subType === 'RAPID' || subType === 'JOG' ? null : 'feedOverride';
    case 'ROTARYVELOCITYOVERRIDE':
      return 'spindleOverride';
    case 'TOOLNUMBER':
    case 'TOOLASSETID':
    case 'TOOLID':
      return subType ? null : 'tool';
    case 'EXECUTION':
      return 'execution';
    case 'PROGRAM':
      return subType === '' || subType === 'MAIN' ? 'program' : null;
    case 'PARTCOUNT':
      return actual || subType === 'ALL' ? 'partCount' : null;
    default:
      return null;
  }
}

function chooseDevice(devices: Element[], wanted: string | undefined): Element | undefined {
  const machines = devices.filter(({ attributes }) => attributes.name !== 'Agent');
  const matching = wanted
    ? devices.filter(({ attributes }) => [attributes.name, attributes.uuid].includes(wanted))
    : machines;
  if (matching.length > 1)
    throw new Error(
      `the agent has several devices (${machines.map((d) => d.attributes.name).join(', ')}): name one in cnc.device`,
    );
  return matching.at(0);
}

function definitionsIn(component: Element, path: string | null): Definition[] {
  const isPath = component.tag === 'Path' || component.attributes.component === 'Path';
  const here = isPath ? (component.attributes.id ?? component.attributes.componentId ?? null) : path;
  return component.children.flatMap((child) => {
    const { id, dataItemId, name = null, type = child.tag, subType, units = '', category } = child.attributes;
    if (child.tag === 'Condition' || category === 'CONDITION') return [];
    const key = child.tag === 'DataItem' ? id : dataItemId;
    const role = roleOf(type, subType);
    // Some lathes type their tool number as an asset id. Okuma's plain cutting speed is that of the first spindle only.
    const secondBest =
      (role === 'tool' && !/number/i.test(type)) || (role === 'cuttingSpeed' && !subType?.startsWith('x:'));
    // The agent has converted nativeUnits already; only `units` tells what the values are in.
    return key
      ? [{ id: key, name, role, secondBest, path: here, scale: UNIT_SCALES[units] ?? 1 }]
      : definitionsIn(child, here);
  });
}

/** Reads a probe, current, sample or error document, for one device. */
export function readAgentReply(xml: string, deviceName: string | undefined): AgentReply {
  const root = toElements(parser.parse(xml) as Record<string, unknown>[]).find(({ tag }) =>
    tag.startsWith('MTConnect'),
  );
  if (!root) throw new Error('the reply is not an MTConnect document');
  const all = descendants(root);
  const { instanceId, nextSequence } = all.find(({ tag }) => tag === 'Header')?.attributes ?? {};
  const errorCode = all.find(({ attributes }) => attributes.errorCode)?.attributes.errorCode;
  const device = chooseDevice(
    all.filter(({ tag }) => tag === 'Device' || tag === 'DeviceStream'),
    deviceName,
  );

  const definitions = device ? definitionsIn(device, null) : [];
  const observations = (device ? descendants(device) : [])
    .filter(({ attributes }) => attributes.dataItemId && /^\d+$/.test(attributes.sequence ?? ''))
    .map(({ attributes, text }) => ({
      id: attributes.dataItemId ?? '',
      sequence: BigInt(attributes.sequence ?? 0),
      value: text,
    }))
    .sort((a, b) => Number(a.sequence - b.sequence));
  return { instanceId, nextSequence, errorCode, definitions, observations };
}
