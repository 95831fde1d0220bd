import { createHash } from 'node:crypto';
import { z } from 'zod';
import { number, type Shape } from '../../common/stored.js';
import type { HookConfig } from '../../config/schema.js';
import { MESSAGE_SHAPES } from '../../pipeline/messages/message-shapes.js';
import type { AlarmMessage, PartMessage, PartRevisedMessage, StoredMessage } from '../../vocabulary/messages.js';
import { commandHook } from './command-hook.js';
import { readQueued, type Output } from './output.js';
import { webhook } from './webhook.js';

type News = { alarm: AlarmMessage } | { part: PartMessage | PartRevisedMessage };
type Queued = News & { queuedAtMs: number };
const QUEUED: Shape<Queued> = z.union([
  z.object({ queuedAtMs: number, alarm: MESSAGE_SHAPES.alarm }),
  z.object({ queuedAtMs: number, part: MESSAGE_SHAPES.part.or(MESSAGE_SHAPES['part-revised']) }),
]);

const passes = (allowed: readonly string[] | undefined, value: string | null): boolean =>
  !allowed || allowed.includes(value ?? '');

function wantsPart({ parts }: HookConfig, part: PartMessage): boolean {
  return Array.isArray(parts) ? parts.includes(part.verdict) : parts;
}

function wantsAlarm({ alarms, kind, severity, change }: HookConfig, alarm: AlarmMessage): boolean {
  const shelved = alarm.change === 'raised' && alarm.shelvedUntil !== null;
  // Treat an alarm that is still active when its shelving ends as raised, for hooks that only want `raised`.
  const stillActive = alarm.change === 'unshelved' && alarm.active && passes(change, 'raised');
  return (
    alarms &&
    !shelved &&
    passes(kind, alarm.kind) &&
    passes(severity, alarm.severity) &&
    (stillActive || passes(change, alarm.change))
  );
}

const digest = (values: unknown[]): string =>
  createHash('sha256').update(JSON.stringify(values)).digest('hex').slice(0, 8);

/**
 * The filters that go into a hook's id. The later ones are added only when they are set, so that a
 * hook keeps the id under which earlier releases stored its queue.
 */
const filtersOf = ({ kind, severity, machine, change, parts, alarms, revisions }: HookConfig): unknown[] => [
  kind,
  severity,
  machine,
  change,
  ...(parts ? [parts, alarms] : []),
  ...(revisions ? [{ revisions, alarms }] : []),
];

/** Commands run in `folder`, that of the configuration file. */
export function hookOutput(hook: HookConfig, folder: string): Output {
  const { name, url, command, machine } = hook;
  // Hooks that differ in a filter alone get a queue each.
  const id = `hook-${name ?? digest([url, command, ...filtersOf(hook)])}`;
  const target = url ? webhook(url, hook) : commandHook(command ?? [], hook, folder);
  const queued = (what: News): string => JSON.stringify({ queuedAtMs: Date.now(), ...what } satisfies Queued);
  // A hook is not sent the alarm about its own failure, or it could raise and clear that alarm for ever.
  const isAboutItself = ({ subject }: AlarmMessage): boolean =>
    subject === id || Boolean(subject?.startsWith(`${id}:`));
  return {
    ...target,
    id,
    label: name ? `hook ${name}` : target.label,
    settings: JSON.stringify(hook),
    traits: { target: digest([url, command]), filters: digest([!url, ...filtersOf(hook)]), machines: machine },
    batchSize: 1,
    encode(message: StoredMessage, ofAnyMachine) {
      if (!ofAnyMachine && !passes(machine, message.machine)) return null;
      if (message.type === 'part') return wantsPart(hook, message) ? queued({ part: message }) : null;
      if (message.type === 'part-revised') return hook.revisions ? queued({ part: message }) : null;
      return message.type === 'alarm' && !isAboutItself(message) && wantsAlarm(hook, message)
        ? queued({ alarm: message })
        : null;
    },
    async send([item]) {
      const one = readQueued(QUEUED, item);
      return target.deliver('part' in one ? one.part : one.alarm, one.queuedAtMs);
    },
  };
}
