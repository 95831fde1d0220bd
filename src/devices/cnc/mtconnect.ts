import { setTimeout as sleep } from 'node:timers/promises';
import { describeError } from '../../common/errors.js';
import { publicUrl } from '../../common/hosts.js';
import { requestOnce } from '../../common/http-request.js';
import { ItemTable } from './item-table.js';
import { configuredScale, configuredRole } from './item.js';
import { readAgentReply, type AgentReply } from './mtconnect-xml.js';
import type { CncConfig, Role } from './schema.js';

type AgentConfig = Extract<CncConfig, { type: 'mtconnect' }>;

const POLL_MS = 200;
const TIMEOUT_MS = 3000;
/** Observations per request. Small replies parse quickly, so force samples are not held up. */
const COUNT = 200;
const LARGEST_REPLY_BYTES = 8 * 2 ** 20;
/** Agents send these in various units, and only the reply to `probe` says in which. */
const WITH_UNITS: (Role | null)[] = ['cuttingSpeed', 'feedRate', 'feedPerRev', 'diameter', 'radius'];
const NO_SUCH_REQUEST = ['HTTP 404', 'HTTP 501', 'UNSUPPORTED', 'INVALID_REQUEST', 'INVALID_URI'];

async function ask({ url: base, device }: AgentConfig, request: string): Promise<AgentReply> {
  const url = new URL(base);
  const prefix = url.pathname.replace(/\/(probe|current|sample)?$/, '');
  const scope = device && !prefix.endsWith(`/${encodeURIComponent(device)}`) ? `/${encodeURIComponent(device)}` : '';
  try {
    const { status, body } = await requestOnce(new URL(`${prefix}${scope}/${request}`.replace(/^\/+/, '/'), url).href, {
      timeoutMs: TIMEOUT_MS,
      mostBytes: () => LARGEST_REPLY_BYTES,
    });
    if (body.length > LARGEST_REPLY_BYTES) throw new Error('the reply is larger than 8 MiB');
    if (status >= 300 && status < 400) throw new Error(`it answered ${status}, a redirect, which is not followed`);
    const xml = body.toString();
    if (status >= 400 && !xml.includes('errorCode'))
      return { errorCode: `HTTP ${status}`, definitions: [], observations: [] };
    return readAgentReply(xml, device);
  } catch (error) {
    throw new Error(`the agent at ${publicUrl(base)}: ${describeError(error)}`, { cause: error });
  }
}

function applyReply(table: ItemTable, { definitions, observations }: AgentReply, config: AgentConfig): void {
  for (const definition of definitions) {
    const role = configuredRole(config.items, definition.id, definition.name) ?? definition.role;
    table.define({ ...definition, scale: configuredScale(role, config) ?? definition.scale });
  }
  for (const { id, value } of observations) table.set(id, value);
}

/** Throws if `reply` has a speed, feed or length whose unit neither the probe nor the configuration states. */
function demandUnits(probe: AgentReply, { definitions }: AgentReply, config: AgentConfig): void {
  const hasNoProbe = NO_SUCH_REQUEST.includes(probe.errorCode ?? '');
  if (probe.errorCode && !hasNoProbe)
    throw new Error(
      `the agent at ${publicUrl(config.url)} answers ${probe.errorCode} to probe, so its units are unknown`,
    );
  if (hasNoProbe && config.feedRateUnit) return;
  const unknown = definitions.find(({ id, name, role: typed }) => {
    const role = configuredRole(config.items, id, name) ?? typed;
    return (
      WITH_UNITS.includes(role) && !configuredScale(role, config) && !probe.definitions.some((one) => one.id === id)
    );
  });
  if (!unknown) return;
  const cause = hasNoProbe ? `has no probe (${probe.errorCode})` : 'leaves an item out of its probe';
  throw new Error(
    `the agent at ${publicUrl(config.url)} ${cause}, so the unit of ${unknown.name ?? unknown.id} is unknown${hasNoProbe ? ': set cnc.feedRateUnit' : ''}`,
  );
}

/** Requests `probe`, then `current`, then polls `sample`. Starts over when the agent has restarted. */
export async function followAgent(
  config: AgentConfig,
  emit: (table: ItemTable) => void,
  signal: AbortSignal,
): Promise<void> {
  while (!signal.aborted) {
    let probe = await ask(config, 'probe');
    let reply = await ask(config, 'current');
    const { instanceId, errorCode, definitions } = reply;
    if (errorCode || !definitions.length) {
      const cause =
        errorCode && errorCode !== 'NO_DEVICE'
          ? `answers ${errorCode}`
          : `has no device${config.device ? ` "${config.device}"` : ''}`;
      throw new Error(`the agent at ${publicUrl(config.url)} ${cause}`);
    }
    // The agent has restarted between the two requests, perhaps with other units.
    if (probe.instanceId && probe.instanceId !== instanceId) probe = await ask(config, 'probe');
    const table = new ItemTable(config.items);
    applyReply(table, probe, config);
    const count = Math.max(1, Math.min(COUNT, (reply.bufferSize ?? Infinity) - 1));
    while (!reply.errorCode && reply.instanceId === instanceId) {
      demandUnits(probe, reply, config);
      applyReply(table, reply, config);
      emit(table);
      const behind = reply.observations.length >= COUNT / 2;
      await sleep(behind ? 1 : POLL_MS, undefined, { signal });
      reply = await ask(config, `sample?from=${encodeURIComponent(reply.nextSequence ?? '')}&count=${count}`);
      // The agent's buffer has moved past our sequence number, or it is a built-in agent that keeps no history.
      if (reply.errorCode) reply = await ask(config, 'current');
    }
  }
}
