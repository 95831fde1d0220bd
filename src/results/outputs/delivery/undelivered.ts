import type { Observer } from 'rxjs';
import { z } from 'zod';
import { InputError, NotFoundError } from '../../../common/errors.js';
import { isoTime } from '../../../common/numbers.js';
import { readStored } from '../../../common/stored.js';
import type { OutputChannel, DeliveryNews, DeliveryParts } from './channel.js';

interface Tally {
  id: string;
  label: string;
  waiting: number;
  refused: number;
  stranded: boolean;
}

export interface UndeliveredList {
  /** The outputs that have refused messages, or that were removed while messages waited for them. */
  outputs: Tally[];
  /** Newest first. `content` is what was to be sent. */
  refused: { output: string; time: string; reason: string; content: unknown }[];
}

const kindOf = (id: string): string => id.split('-')[0];

/** Messages that will not be delivered unless a person acts: refused ones, and the queues of removed outputs. */
export class UndeliveredMessages {
  constructor(
    private readonly parts: DeliveryParts,
    private readonly channels: ReadonlyMap<string, OutputChannel>,
    private readonly tallyOf: (id: string) => Tally,
    private readonly news: Pick<Observer<DeliveryNews>, 'next'>,
  ) {}

  async list(output: string | undefined, limit: number): Promise<UndeliveredList> {
    await this.parts.writes.commit();
    const refused = await this.parts.store.call('refused', output, limit);
    return {
      outputs: this.tallies().filter(({ id }) => id === (output ?? id)),
      refused: refused.map(({ output, timeMs, reason, item }) => ({
        output,
        time: isoTime(timeMs),
        reason,
        content: readStored(z.unknown(), item).value ?? item,
      })),
    };
  }

  /** `outdated` counts the alarm changes that are left out, because a later change was already delivered. */
  async resend(from: string, to = from): Promise<{ queued: number; outdated: number }> {
    const { label } = await this.find(from);
    const target = this.channels.get(to);
    if (!target)
      throw new InputError(
        `"${to}" is not in the configuration: put it back, or send to one of ${[...this.channels.keys()].join(', ') || 'none'}`,
      );
    if (to !== from && this.channels.has(from))
      throw new InputError(`"${from}" is in use, so its messages can go to no other output`);
    if (kindOf(to) !== kindOf(from)) throw new InputError(`what was meant for "${from}" is of no use to "${to}"`);
    const counts = await this.parts.store.call('resend', { from, to, orderMatters: !target.output.placesByTime });
    target.reopen();
    await this.settle(
      from,
      label,
      `${counts.queued} queued for ${target.output.label}, ${counts.outdated} left out as outdated`,
    );
    return counts;
  }

  /** Discards the refused messages. The waiting ones are discarded only if the output is no longer configured. */
  async discard(id: string): Promise<{ discarded: number }> {
    const { label, waiting, refused, stranded } = await this.find(id);
    await this.parts.store.call('discard', id, stranded);
    const discarded = refused + (stranded ? waiting : 0);
    await this.settle(id, label, `${discarded} discarded`);
    return { discarded };
  }

  private tallies(): Tally[] {
    const { waiting, refused } = this.parts.writes.health;
    return [...new Set([...waiting.keys(), ...refused.keys()])]
      .map(this.tallyOf)
      .filter(({ refused, stranded }) => refused || stranded);
  }

  private async find(id: string): Promise<Tally> {
    await this.parts.writes.saved();
    const tally = this.tallies().find((one) => one.id === id);
    if (!tally) throw new NotFoundError(`"${id}" has no refused or stranded messages`);
    return tally;
  }

  private async settle(id: string, label: string, outcome: string): Promise<void> {
    this.parts.log.info(`${label}: undelivered messages: ${outcome}`);
    this.news.next({ type: 'settled', id, label });
    await this.parts.writes.answered();
  }
}
