import { spawn } from 'node:child_process';
import { createHash } from 'node:crypto';
import { basename } from 'node:path';
import { Webhook } from 'standardwebhooks';
import { describeError } from '../common/errors.js';
import { publicUrl, splitCredentials } from '../common/hosts.js';
import type { HookConfig } from '../config/schema.js';
import type { AlarmMessage, PartMessage, StoredMessage } from '../vocabulary/messages.js';
import { DeliveryError, retryAfterMs, type Output } from './output.js';

/** A receiver that calls one message malformed for this long will not change its mind, and others wait behind it. */
const REFUSAL_PATIENCE_MS = 600_000;

type Sender = Pick<Output, 'label' | 'send' | 'close'>;

type Queued = { queuedAtMs: number } & ({ alarm: AlarmMessage } | { part: PartMessage });

function decode(item: string): { queuedAtMs: number; message: AlarmMessage | PartMessage } {
  const queued = JSON.parse(item) as Queued;
  return { queuedAtMs: queued.queuedAtMs, message: 'part' in queued ? queued.part : queued.alarm };
}

function webhook(address: string, { secret, timeoutSeconds }: HookConfig): Sender {
  const { url, headers: credentials } = splitCredentials(address);
  const signer =
    secret && (secret.startsWith('whsec_') ? new Webhook(secret) : new Webhook(Buffer.from(secret), { format: 'raw' }));
  let refusal = { id: '', since: 0 };
  return {
    label: `webhook ${publicUrl(address)}`,
    async send([item]) {
      const { message } = decode(item);
      const type = message.type === 'part' ? 'part.ended' : `alarm.${message.change}`;
      const body = JSON.stringify({ type, timestamp: message.time, data: message });
      const id = `msg_${createHash('sha256').update(`${message.id} ${message.seq}`).digest('hex').slice(0, 32)}`;
      const now = new Date();
      const headers = {
        ...credentials,
        'content-type': 'application/json',
        'webhook-id': id,
        'webhook-timestamp': String(Math.floor(now.getTime() / 1000)),
        ...(signer && { 'webhook-signature': signer.sign(id, now, body) }),
      };
      const signal = AbortSignal.timeout(Math.ceil(1000 * timeoutSeconds));
      const response = await fetch(url, { method: 'POST', headers, body, redirect: 'manual', signal });
      await response.body?.cancel();
      if (response.ok) return;
      const malformed = [400, 413, 422].includes(response.status);
      if (!malformed || refusal.id !== id) refusal = { id: malformed ? id : '', since: performance.now() };
      const forGood = performance.now() - refusal.since > REFUSAL_PATIENCE_MS;
      throw new DeliveryError(
        forGood ? 'refused' : 'passing',
        `it answered ${response.status}`,
        retryAfterMs(response.headers.get('retry-after')),
      );
    },
  };
}

function command([program, ...args]: string[], { timeoutSeconds, staleSeconds }: HookConfig, folder: string): Sender {
  let kill = (): void => {};
  const run = (input: string): Promise<void> =>
    new Promise((resolve, reject) => {
      // In a process group of its own, so that the time limit also ends whatever it has started.
      const group = process.platform !== 'win32';
      const child = spawn(program, args, { cwd: folder, stdio: ['pipe', 'ignore', 'ignore'], detached: group });
      let timedOut = false;
      kill = () => {
        if (child.pid && child.exitCode === null && child.signalCode === null)
          process.kill(group ? -child.pid : child.pid, 'SIGKILL');
      };
      const limit = setTimeout(() => {
        timedOut = true;
        kill();
      }, 1000 * timeoutSeconds);
      const end = (failure: string | null): void => {
        clearTimeout(limit);
        // It may have done part of its work, so it is not run twice.
        if (failure) reject(new DeliveryError('lost', failure));
        else resolve();
      };
      child.on('error', (error) => end(`it cannot be started (${describeError(error)})`));
      child.on('exit', (code, signal) =>
        end(
          timedOut ? `it was ended after ${timeoutSeconds} s` : code === 0 ? null : `it ended with ${code ?? signal}`,
        ),
      );
      child.stdin?.on('error', () => {}).end(input);
    });
  return {
    label: `command ${basename(program)}`,
    async send([item]) {
      const { message, queuedAtMs } = decode(item);
      if (Math.abs(Date.now() - queuedAtMs) > 1000 * staleSeconds)
        throw new DeliveryError('refused', `the ${message.type} is over ${staleSeconds} s old`);
      await run(`${JSON.stringify(message)}\n`);
    },
    close: () => Promise.resolve(kill()),
  };
}

const passes = (allowed: readonly string[] | undefined, value: string | null): boolean =>
  !allowed || allowed.includes(value ?? '');

function wantsPart({ parts, machine }: HookConfig, part: PartMessage): boolean {
  return (Array.isArray(parts) ? parts.includes(part.verdict) : parts) && passes(machine, part.machine);
}

function wantsAlarm({ alarms, kind, severity, machine, change }: HookConfig, alarm: AlarmMessage): boolean {
  const shelved = alarm.change === 'raised' && alarm.shelvedUntil !== null;
  // An alarm that is still active when its shelving ends is news to a hook that only listens for raising.
  const resurfaced = alarm.change === 'unshelved' && alarm.active && passes(change, 'raised');
  return (
    alarms &&
    !shelved &&
    passes(kind, alarm.kind) &&
    passes(severity, alarm.severity) &&
    passes(machine, alarm.machine) &&
    (resurfaced || passes(change, alarm.change))
  );
}

/** The name of a hook's queue. Hooks that differ in a filter alone get their own. */
export function hookId({
  name,
  url,
  command: program,
  kind,
  severity,
  machine,
  change,
  parts,
  alarms,
}: HookConfig): string {
  // A hook for alarms alone must keep the name that its stored queue has.
  const traits = [url, program, kind, severity, machine, change, ...(parts ? [parts, alarms] : [])];
  return `hook-${name ?? createHash('sha256').update(JSON.stringify(traits)).digest('hex').slice(0, 8)}`;
}

/** Commands run in `folder`, that of the configuration file. */
export function hookOutput(hook: HookConfig, folder: string): Output {
  const id = hookId(hook);
  const sender = hook.url ? webhook(hook.url, hook) : command(hook.command ?? [], hook, folder);
  const queued = (what: { alarm: AlarmMessage } | { part: PartMessage }): string =>
    JSON.stringify({ queuedAtMs: Date.now(), ...what } satisfies Queued);
  function encode(message: StoredMessage): string | null {
    if (message.type === 'part') return wantsPart(hook, message) ? queued({ part: message }) : null;
    // A hook that fails on news of its own failure would raise and clear that alarm for ever.
    const wanted = message.type === 'alarm' && message.subject !== id && wantsAlarm(hook, message);
    return wanted ? queued({ alarm: message }) : null;
  }
  return { ...sender, id, label: hook.name ? `hook ${hook.name}` : sender.label, batchSize: 1, encode };
}
