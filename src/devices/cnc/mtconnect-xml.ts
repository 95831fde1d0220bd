import { XMLParser } from 'fast-xml-parser';
import { MM_PER_INCH, MM_PER_SECOND, type ItemDefinition } from './item.js';
import type { Role } from './schema.js';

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
  /** How many observations the agent holds. It refuses a request for more. */
  bufferSize?: number;
  errorCode?: string;
  definitions: ItemDefinition[];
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
  'MILLIMETER/MINUTE': MM_PER_SECOND['mm/min'],
  'INCH/MINUTE': MM_PER_SECOND['in/min'],
  'INCH/SECOND': MM_PER_SECOND['in/s'],
  'FOOT/MINUTE': MM_PER_SECOND['ft/min'],
  'FOOT/SECOND': 12 * MM_PER_INCH,
  'INCH/REVOLUTION': MM_PER_INCH,
  INCH: MM_PER_INCH,
  'METER/MINUTE': 1000 / 60,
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
function roleOf(type: string, subType: string, units: string): Role | null {
  // A programmed spindle speed can be in m/min, and a programmed feed leaves out the override.
  const actual = subType === '' || subType === 'ACTUAL';
  const isOverride = subType === 'OVERRIDE' || (units === 'PERCENT' && subType !== 'RAPID' && subType !== 'JOG');
  switch (type.replaceAll('_', '').toUpperCase()) {
    case 'ROTARYVELOCITY':
    case 'SPINDLESPEED':
      return isOverride ? 'spindleOverride' : actual ? 'rpm' : null;
    case 'CUTTINGSPEED':
      return actual || subType.startsWith('X:PATH') ? 'cuttingSpeed' : null;
    case 'PATHFEEDRATE':
      if (isOverride) return 'feedOverride';
      return !actual ? null : units.endsWith('/REVOLUTION') ? 'feedPerRev' : 'feedRate';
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
    case 'CONTROLLERMODE':
      return 'mode';
    case 'CONTROLLERMODEOVERRIDE':
      return subType === 'DRY_RUN' ? 'dryRun' : subType === 'MACHINE_AXIS_LOCK' ? 'machineLock' : null;
    case 'EMERGENCYSTOP':
      return 'emergencyStop';
    case 'AVAILABILITY':
      return 'availability';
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

function definitionsIn(component: Element, outer: Pick<ItemDefinition, 'path' | 'spindle'>): ItemDefinition[] {
  const { component: kind = component.tag, id: ownId, componentId = ownId } = component.attributes;
  const here = {
    path: kind === 'Path' ? (componentId ?? null) : outer.path,
    spindle: kind === 'Rotary' ? componentId : outer.spindle,
  };
  return component.children.flatMap((child) => {
    const { id, dataItemId, name = null, type = child.tag, nativeUnits, category } = child.attributes;
    if (child.tag === 'Condition' || category === 'CONDITION') return [];
    const key = child.tag === 'DataItem' ? id : dataItemId;
    if (!key) return definitionsIn(child, here);
    const subType = child.attributes.subType?.toUpperCase() ?? '';
    // The agent has converted nativeUnits already; only `units` tells what the values are in.
    const units = (child.attributes.units ?? (nativeUnits === 'PERCENT' ? nativeUnits : '')).toUpperCase();
    const typed = roleOf(type, subType, units);
    // Older agents have no subtypes, so only the name tells the rapid override from the feed override.
    const role = typed === 'feedOverride' && /rapid|jog/i.test(name ?? key) ? null : typed;
    // Some lathes type their tool number as an asset id. Okuma's plain cutting speed is that of the first spindle only.
    const isFallback =
      (role === 'tool' && !/number/i.test(type)) || (role === 'cuttingSpeed' && !subType.startsWith('X:'));
    return [{ id: key, name, role, isFallback, ...here, scale: UNIT_SCALES[units] ?? 1 }];
  });
}

/** Reads a probe, current, sample or error document, for one device. */
export function readAgentReply(xml: string, deviceName: string | undefined): AgentReply {
  const root = toElements(parser.parse(xml) as Record<string, unknown>[]).find(({ tag }) =>
    tag.startsWith('MTConnect'),
  );
  if (!root) throw new Error('the reply is not an MTConnect document');
  const all = descendants(root);
  const { instanceId, nextSequence, bufferSize } = all.find(({ tag }) => tag === 'Header')?.attributes ?? {};
  const errorCode = all.find(({ attributes }) => attributes.errorCode)?.attributes.errorCode;
  const device = chooseDevice(
    all.filter(({ tag }) => tag === 'Device' || tag === 'DeviceStream'),
    deviceName,
  );

  const definitions = device ? definitionsIn(device, { path: null }) : [];
  const observations = (device ? descendants(device) : [])
    .filter(({ attributes }) => attributes.dataItemId && /^\d+$/.test(attributes.sequence ?? ''))
    .map(({ attributes, text }) => ({
      id: attributes.dataItemId ?? '',
      sequence: BigInt(attributes.sequence ?? 0),
      value: text,
    }))
    .sort((a, b) => Number(a.sequence - b.sequence));
  return {
    instanceId,
    nextSequence,
    bufferSize: Number(bufferSize) || undefined,
    errorCode,
    definitions,
    observations,
  };
}
