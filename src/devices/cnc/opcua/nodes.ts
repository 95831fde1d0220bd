import { ItemTable } from '../item-table.js';
import { configuredScale } from '../item.js';
import { plcScale, plcText } from '../plc.js';
import type { OpcuaConfig, Role } from '../schema.js';
import type { NodeValue } from './messages.js';

interface Node {
  role: Role;
  node: string;
  scale?: number;
  /** The link is usable without it. */
  optional?: boolean;
  isFallback?: boolean;
}

const sinumerik = (role: Role, path: string, more: Partial<Node> = {}): Node => ({
  role,
  node: `nsu=SinumerikVarProvider;s=${path}`,
  ...more,
});

/** The first channel and its first spindle. */
const SINUMERIK = [
  sinumerik('rpm', '/Channel/Spindle/actSpeed'),
  sinumerik('spindleOverride', '/Channel/Spindle/speedOvr'),
  sinumerik('feedOverride', '/Channel/State/feedRateIpoOvr'),
  // The codes of its unit are unconfirmed, so it counts only once the user has named the unit.
  sinumerik('feedRate', '/Channel/State/actFeedRateIpo', { optional: true }),
  sinumerik('tool', '/Channel/State/actTNumber'),
  sinumerik('execution', '/Channel/State/progStatus'),
  sinumerik('mode', '/Bag/State/opMode'),
  sinumerik('partCount', '/Channel/State/actParts'),
  sinumerik('program', '/Channel/ProgramInfo/selectedWorkPProg', { optional: true }),
  // It names a subroutine while one runs, which would look like another job.
  sinumerik('program', '/Channel/ProgramInfo/progName', { optional: true, isFallback: true }),
];

/** By path, so that they also hold for another channel's node, as in `progStatus[u2]`. */
const CODES: [path: string, words: Record<number, string>][] = [
  ['/Channel/State/progStatus', { 1: 'INTERRUPTED', 2: 'PROGRAM_STOPPED', 3: 'ACTIVE', 4: 'WAIT', 5: 'READY' }],
  ['/Bag/State/opMode', { 0: 'MANUAL', 1: 'MANUAL_DATA_INPUT', 2: 'AUTOMATIC' }],
];

function textOf({ role, node, scale = 1 }: Node, value: NodeValue): string {
  if (typeof value !== 'number') return typeof value === 'string' ? value : 'UNAVAILABLE';
  const words = CODES.find(([path]) => node.includes(path))?.[1];
  return words ? (words[value] ?? 'UNAVAILABLE') : plcText(role, value * scale);
}

/** The nodes to watch, and a function that puts their values into one table. */
export function nodeTable(config: OpcuaConfig): { nodes: string[]; fill: (values: NodeValue[]) => ItemTable } {
  const own = Object.entries(config.items).map(([role, item]): Node => ({
    role: role as Role,
    ...(typeof item === 'string' ? { node: item } : item),
  }));
  const nodes = [...(config.preset ? SINUMERIK.filter(({ role }) => !(role in config.items)) : []), ...own];
  const idOf = ({ role, isFallback }: Node): string => (isFallback ? `${role} fallback` : role);
  const needed = nodes.filter(({ role, optional }) => !optional || configuredScale(role, config));
  const table = new ItemTable(Object.fromEntries(needed.map(({ role }) => [role, role])));
  for (const node of nodes) {
    const { role, isFallback } = node;
    const scale = role === 'feedRate' && !config.feedRateUnit ? null : plcScale(role, config);
    table.define({ id: idOf(node), name: null, role, isFallback, path: null, scale });
  }
  function fill(values: NodeValue[]): ItemTable {
    nodes.forEach((node, i) => {
      const [value, item] = [values[i], table.items.get(idOf(node))];
      // The name is what an alarm shows, so it carries the server's reason.
      if (item) item.name = typeof value === 'object' ? `${node.node} (${value.bad})` : node.node;
      table.set(idOf(node), textOf(node, value));
    });
    return table;
  }
  return { nodes: nodes.map(({ node }) => node), fill };
}
