import { Subject } from 'rxjs';
import { expect, test } from 'vitest';
import { steerFeed } from '../../src/pipeline/feed/steer-feed.js';
import { toMessages } from '../../src/pipeline/machine/to-messages.js';
import { Fault } from '../../src/pipeline/stream/stage.js';
import { APPLY, forceOperation } from '../support/feed-loop.js';
import { bench, settingsOf } from '../support/pipeline.js';
import { alone, windowEvent } from '../support/stage.js';

const extra = { operations: [forceOperation({ force: 500 })], feedOverride: APPLY };
const machine = settingsOf(1000, extra);
const { snapshot } = bench(1000, extra).machine;

test('steerFeed leaves its latches only on air from a confirmed zero', () => {
  const send = alone(steerFeed(machine), { ...snapshot, event: undefined });
  const feedAfter = (event: object, added = {}) => send(event, { event, ...added }).feed;
  const air = (flags: string[] = []) => windowEvent({ fx: 0, fy: 0, fz: 0 }, 'air', flags);
  expect(feedAfter({ type: 'begin' })).toMatchObject({ percent: 100, limitedBy: 'stood-down' });
  expect(feedAfter({ type: 'overload' }, { findings: [{ kind: 'overload', present: true }] }).percent).toBe(50);
  for (const event of [air(), air(['zero-unconfirmed']), air(['saturated'])]) expect(feedAfter(event).percent).toBe(50);
  expect(feedAfter(air())).toMatchObject({ percent: 100, limitedBy: null });
});

test('toMessages answers an action with the state, asks for a save when something lasting changed, and passes faults on', () => {
  const [steps, outputs] = [new Subject<never>(), [] as object[]];
  steps.pipe(toMessages(machine)).subscribe((output) => outputs.push(output));
  const feed = { ...snapshot.feed, enabled: false };
  steps.next({ ...snapshot } as never);
  steps.next({ ...snapshot, event: { type: 'ticks' } } as never);
  steps.next({ ...snapshot, event: { type: 'control' }, feed } as never);
  steps.next({ fault: new Fault('broken'), feed: { percent: 50 } } as never);
  expect(outputs).toMatchObject([
    { messages: [], save: false },
    { messages: [{ type: 'machine', state: { status: { control: { enabled: false } } } }], save: true },
    { messages: [], override: 50, fault: { error: 'broken' } },
  ]);
});
