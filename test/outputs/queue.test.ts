import { afterEach, beforeEach, describe, expect, onTestFinished, test, vi } from 'vitest';
import { DeliveryQueue } from '../../src/results/outputs/delivery/delivery-queue.js';
import { successions } from '../../src/results/outputs/delivery/succession.js';
import { DeliveryError } from '../../src/results/outputs/output.js';
import { DatabaseWorker } from '../../src/results/store/database-worker.js';
import { WriteBatcher } from '../../src/results/store/write-batcher.js';
import { scratch } from '../support/basics.js';

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());
const pass = (ms: number) => vi.advanceTimersByTimeAsync(ms);
const wait = (ms: number) => new Promise<void>((done) => setTimeout(done, ms));

/** An output that takes every message, unless `state` says otherwise. Each message is one word. */
function receiver(id: string, extra: object = {}) {
  return {
    id,
    label: `the ${id}`,
    settings: '',
    batchSize: 1,
    state: 'up' as 'up' | 'down' | 'slow' | 'refused' | 'lost',
    heard: [] as string[],
    encode: ({ word }) => JSON.stringify(word),
    async send(items: string[]) {
      const { state } = this;
      if (state === 'down') throw new Error('down');
      if (state === 'slow') await wait(1000);
      else if (state !== 'up') throw new DeliveryError(state, 'not taken');
      this.heard.push(...items.map((item) => JSON.parse(item)));
    },
    ...extra,
  };
}
const database = (extra: object = {}) =>
  receiver('influx', { batchSize: 100, encodeEstimate: ({ word }) => JSON.stringify(word), ...extra });
const hook = (name: string, extra: object = {}) =>
  receiver(`hook-${name}`, { traits: { target: name, filters: 'same' }, ...extra });

/** The real queue on a real database, in this thread. `restart(false)` is a crash: only what was written is left. */
function setUp(...first: object[]) {
  const worker = new DatabaseWorker(scratch(), { retentionDays: 365, outboxMegabytes: 100 });
  onTestFinished(() => void worker.close());
  const seen = { log: [] as string[], news: [] as object[], writes: [] as ReturnType<typeof JSON.parse>[] };
  const note = (level: string) => (line: string) => seen.log.push(`${level} ${line}`);
  let [number, life] = [0, 0];

  function start(outputs: object[]) {
    const own = ++life;
    const loaded = worker.start();
    worker['file'].open!.db.exec('PRAGMA synchronous = OFF');
    const store = {
      async call(method: string, ...args: unknown[]) {
        if (own !== life) return new Promise(() => {});
        if (method === 'write') seen.writes.push(args[0]);
        return structuredClone(worker[method](...structuredClone(args)));
      },
    } as never;
    const writes = new WriteBatcher(store, loaded.health);
    const log = { info: note('info'), warn: note('warn'), error: note('error') };
    const queue = new DeliveryQueue({ writes, store, log, nextNumber: () => ++number });
    queue.news$.subscribe((news) => seen.news.push(news));
    queue.resume(loaded);
    queue.configure(outputs as never, ['m']);
    return { queue, writes, loaded };
  }

  const rig = {
    ...start(first),
    seen,
    async configure(outputs: object[], machines = ['m']) {
      rig.queue.configure(outputs as never, machines);
      await pass(0);
    },
    async tell(word: string, message: object = {}) {
      const release = rig.queue.enqueue({ type: 'cut', machine: 'm', word, seq: ++number, ...message } as never);
      await rig.writes.commit();
      release();
      await pass(0);
    },
    estimate: (...words: string[]) => words.forEach((word) => rig.queue.addEstimate({ word } as never)),
    async restart(clean: boolean, ...outputs: object[]) {
      if (clean) await Promise.all([rig.queue.stop().then(() => rig.writes.answered()), pass(2100)]);
      vi.clearAllTimers();
      Object.assign(rig, start(outputs));
      await pass(0);
    },
  };
  return rig;
}

const healthy = (id: string) => ({
  id,
  label: `the ${id}`,
  failure: null,
  waiting: 0,
  dropped: 0,
  refused: 0,
  stranded: false,
});

test('each output gets what it wants, once, also across a crash right after the delivery', async () => {
  const [all, none] = [hook('all'), hook('none', { encode: () => null })];
  const rig = setUp(all, none);
  await rig.tell('a');
  expect(rig.queue.health).toEqual([healthy('hook-all'), healthy('hook-none')]);
  await rig.restart(false, all, none);
  await pass(5000);
  expect([all.heard, none.heard, rig.seen.log]).toEqual([['a'], [], []]);
});

test('a live message goes to the outputs that take such, and is not queued', () => {
  const live = vi.fn();
  setUp(hook('a'), receiver('mqtt', { live })).queue.live({ type: 'status' } as never);
  expect(live.mock.calls).toEqual([[{ type: 'status' }]]);
});

describe('estimates', () => {
  test('go out within 0.4 s to the outputs that take them, and cause no write to the queue on disk', async () => {
    const [influx, other] = [database(), hook('a')];
    const rig = setUp(influx, other);
    rig.estimate('a', 'b');
    await pass(400);
    rig.estimate('c');
    await pass(5000);
    expect([influx.heard, other.heard]).toEqual([[...'abc'], []]);
    expect(rig.seen.writes.flatMap(({ enqueued, finished }) => [...enqueued, ...finished])).toEqual([]);
  });

  test.for([
    ['a crash a second later', false, 1000],
    ['a stop at once', true, 0],
  ] as const)('that are undelivered outlast %s', async ([, clean, ms]) => {
    const influx = database({ state: 'down' });
    const rig = setUp(influx);
    rig.estimate('a', 'b');
    await pass(ms);
    const next = database();
    await rig.restart(clean, next);
    await pass(400);
    expect([next.heard, rig.queue.health]).toEqual([[...'ab'], [healthy('influx')]]);
  });

  test('are each delivered once after an outage, however many, fresh ones first', async () => {
    const influx = database({ state: 'down' });
    const rig = setUp(influx);
    const words = Array.from({ length: 1800 }, (_, i) => String(i));
    for (let i = 0; i < 1800; i += 600) await pass((rig.estimate(...words.slice(i, i + 600)), 400));
    influx.state = 'up';
    await pass(5000);
    expect(influx.heard).toEqual([...words.slice(1200), ...words.slice(0, 1200)]);
    expect(rig.queue.health).toEqual([healthy('influx')]);
  });

  test('do not delay the record that an event in the same batch was delivered', async () => {
    const influx = database({ state: 'down' });
    const rig = setUp(influx);
    await pass(300);
    rig.estimate('b');
    await rig.tell('a');
    influx.state = 'up';
    await pass(260);
    await rig.restart(false, influx);
    expect(influx.heard).toEqual([...'ab']);
  });

  test('are not lost when the queue is read from disk again', async () => {
    const influx = database();
    const rig = setUp(influx);
    rig.estimate('a');
    rig.queue.resume(rig.loaded);
    await pass(100);
    expect(influx.heard).toEqual(['a']);
  });
});

test('an idle queue asks the store how it is every 2 s, and not after a stop', async () => {
  const { seen, queue } = setUp(database());
  await pass(10);
  seen.writes.length = 0;
  await pass(10_000);
  expect(seen.writes).toHaveLength(5);
  await Promise.all([queue.stop(), pass(10)]);
  seen.writes.length = 0;
  await pass(10_000);
  expect(seen.writes).toHaveLength(0);
});

test('an outage is logged at its start and at its end, and alarmed once it has lasted', async () => {
  const output = hook('a', { state: 'down' });
  const { seen, queue, tell } = setUp(output);
  await tell('a');
  await pass(3000);
  expect([seen.news, queue.health]).toEqual([[], [{ ...healthy('hook-a'), waiting: 1, failure: 'down' }]]);
  await pass(5000);
  output.state = 'up';
  await pass(10_000);
  expect(seen.log).toEqual(['warn the hook-a: down', 'info the hook-a: working again']);
  const about = { type: 'failing', id: 'hook-a', label: 'the hook-a' };
  expect(seen.news).toEqual([
    { ...about, reason: 'down' },
    { ...about, reason: null },
  ]);
  output.state = 'down';
  await tell('b');
  expect(seen.log.slice(2)).toEqual(['warn the hook-a: down']);
});

test('a stop waits for a slow output, and calls no queue stranded', async () => {
  const [slow, down] = [hook('slow', { state: 'slow' }), hook('down', { state: 'down' })];
  const { queue, tell } = setUp(slow, down);
  await tell('a');
  const [heard] = await Promise.all([queue.stop().then(() => [...slow.heard]), pass(3000)]);
  expect([heard, queue.health]).toEqual([['a'], []]);
});

describe('a message that is given up on', () => {
  test('is counted at once, and logged once a minute', async () => {
    const influx = database({ state: 'refused' });
    const { seen, queue, tell, estimate } = setUp(influx);
    estimate('a', 'b');
    await pass(400);
    expect(queue.health).toEqual([{ ...healthy('influx'), dropped: 2, refused: 2 }]);
    expect(seen.news[0]).toEqual({ type: 'dropped', id: 'influx', label: 'the influx', reason: 'not taken' });
    await pass(59_000);
    await tell('c');
    await pass(2000);
    await tell('d');
    expect(seen.log).toEqual([
      'warn the influx: gave up on 2 messages: not taken',
      'warn the influx: gave up on 1 message: not taken',
    ]);
  });

  test('is not logged as a recovery', async () => {
    const output = hook('a', { state: 'down' });
    const { seen, tell } = setUp(output);
    await tell('a');
    output.state = 'refused';
    await pass(1000);
    expect(seen.log.join()).toMatch(/^warn.*down,warn.*not taken$/);
  });

  test('does not hide a recovery, when the rest of its batch is delivered', async () => {
    let down = true;
    const send = async (items: string[]) => {
      if (down) throw new Error('down');
      if (items.includes('"b"')) throw new DeliveryError('refused', 'not taken');
    };
    const { seen, estimate } = setUp(database({ send }));
    estimate('a', 'b');
    await pass(500);
    down = false;
    await pass(1000);
    expect(seen.log.at(-1)).toBe('info the influx: working again');
  });

  test('by a failed command raises one alarm, not two', async () => {
    const { seen, queue, tell } = setUp(hook('a', { state: 'lost' }));
    await tell('a');
    expect([seen.news, queue.health]).toMatchObject([[{ type: 'failing' }], [{ dropped: 1, failure: 'not taken' }]]);
  });
});

describe('a change of the configuration', () => {
  test('leaves an unchanged output alone, and gives the queue to changed settings', async () => {
    const close = vi.fn();
    const rig = setUp(hook('a', { state: 'down', close }));
    await rig.tell('a');
    await rig.configure([hook('a')]);
    expect([close.mock.calls.length, rig.queue.health[0].failure]).toEqual([0, 'down']);
    const changed = hook('a', { settings: 'other' });
    await rig.configure([changed]);
    expect([close.mock.calls.length, changed.heard, rig.seen.log]).toEqual([1, ['a'], ['warn the hook-a: down']]);
  });

  test('passes the queue of an edited hook on, to that hook alone, and says so', async () => {
    const [old, edited, other] = [hook('old', { state: 'down' }), hook('new'), receiver('mqtt')];
    const rig = setUp(old, other);
    await rig.tell('a');
    old.state = 'up';
    await rig.configure([other, edited]);
    await rig.tell('b');
    await pass(5000);
    expect([old.heard, edited.heard, other.heard]).toEqual([[], [...'ab'], [...'ab']]);
    expect(rig.seen.log).toContain('info the hook-new (hook-new) takes over the queue of the hook-old (hook-old)');
    expect(rig.queue.health).toEqual([healthy('mqtt'), healthy('hook-new')]);
  });

  test('passes it on when the edit was made while the daemon was down', async () => {
    const rig = setUp(hook('old', { state: 'down' }));
    await rig.tell('a');
    const edited = hook('new');
    await rig.restart(false, edited);
    expect([edited.heard, rig.queue.health]).toEqual([['a'], [healthy('hook-new')]]);
  });

  test('passes on only the queue of the edited hook, when another is removed at the same time', async () => {
    const down = { state: 'down' };
    const rig = setUp(hook('old', down), receiver('mqtt', down));
    await rig.tell('a');
    await rig.restart(true, hook('old', down), receiver('mqtt', down));
    const edited = hook('new');
    await rig.configure([edited]);
    await rig.configure([edited]);
    expect(edited.heard).toEqual(['a']);
    expect(rig.queue.health).toMatchObject([{ id: 'hook-new' }, { label: 'the mqtt', stranded: true, waiting: 1 }]);
  });

  test('passes on the queues of two hooks that are edited at once', async () => {
    const rig = setUp(hook('a', { state: 'down' }), hook('b', { state: 'down' }));
    await rig.tell('one');
    const edited = [hook('c'), hook('d')];
    await rig.configure(edited);
    expect(edited.map(({ heard }) => heard)).toEqual([['one'], ['one']]);
  });

  test('passes a queue on again, each time that the edit is undone', async () => {
    const rig = setUp(hook('old', { state: 'down' }));
    await rig.tell('a');
    for (const name of ['new', 'old', 'new']) await rig.configure([hook(name, { state: 'down' })]);
    const last = hook('old');
    await rig.configure([last]);
    expect([last.heard, rig.queue.health]).toEqual([['a'], [healthy('hook-old')]]);
  });

  test('lets a removed output finish, and does not call it stranded meanwhile', async () => {
    const output = hook('a', { state: 'slow' });
    const rig = setUp(output);
    await rig.tell('a');
    await rig.configure([]);
    expect(rig.queue.health).toEqual([]);
    await rig.tell('b');
    await pass(5000);
    expect([output.heard, rig.queue.health]).toEqual([['a'], []]);
  });

  test('that puts an output back while it is finishing delivers nothing twice', async () => {
    const output = hook('a', { state: 'slow' });
    const rig = setUp(output);
    await rig.tell('a');
    await rig.configure([]);
    await rig.configure([output]);
    await pass(5000);
    expect(output.heard).toEqual(['a']);
  });

  test("strands a failing output's queue, across restarts and other hooks, until it is put back", async () => {
    const rig = setUp(receiver('mqtt'), hook('a', { state: 'down' }));
    await rig.tell('a');
    await rig.configure([receiver('mqtt')]);
    await rig.restart(true, receiver('mqtt'));
    const [later, back] = [hook('b'), hook('a')];
    await rig.configure([later]);
    const failure = 'it is no longer in the configuration, and messages still wait for it';
    expect(rig.queue.health).toEqual([
      healthy('hook-b'),
      { ...healthy('hook-a'), waiting: 1, stranded: true, failure },
    ]);
    await rig.configure([later, back]);
    expect([later.heard, back.heard]).toEqual([[], ['a']]);
  });

  test("sends the end of a removed machine's alarms to the hooks that watched that machine, and nothing else", async () => {
    const filtered = (name: string, machines?: string[], target = name) =>
      hook(name, {
        settings: String(machines),
        traits: { target, filters: `${name} ${machines}`, machines },
        encode: ({ word }, ofAnyMachine) => (ofAnyMachine ? JSON.stringify(word) : null),
      });
    const rig = setUp(filtered('told', ['m']), filtered('renamed', ['m']), filtered('any'), filtered('other', ['x']));
    const hooks = [
      filtered('told', ['n']),
      filtered('heir', ['n'], 'renamed'),
      filtered('any', ['n']),
      filtered('other', ['x']),
      filtered('new', ['n']),
    ];
    await rig.configure(hooks, ['n']);
    const cleared = { type: 'alarm', change: 'cleared' };
    await rig.tell('owed', cleared);
    await rig.tell('raised', { ...cleared, change: 'raised' });
    await rig.tell('no alarm', { ...cleared, type: 'reading' });
    for (const machine of ['n', null]) await rig.tell('not removed', { ...cleared, machine });
    expect(hooks.map(({ heard }) => heard)).toEqual([['owed'], ['owed'], ['owed'], [], []]);
  });
});

describe('undelivered messages', () => {
  /** `gone` is stranded with one refused message and two waiting; `bad` has one refused and two waiting. */
  async function troubled() {
    const [gone, bad, good, influx] = [hook('gone'), hook('bad'), hook('good'), database()];
    const rig = setUp(gone, bad, good, influx);
    gone.state = bad.state = 'refused';
    await rig.tell('a');
    gone.state = bad.state = 'down';
    for (const word of 'bc') await rig.tell(word);
    await rig.configure([bad, good, influx]);
    rig.seen.log.length = rig.seen.news.length = good.heard.length = 0;
    return { ...rig, bad, good, undelivered: rig.queue.undelivered };
  }

  test('are listed for all outputs, or for one', async () => {
    const { undelivered } = await troubled();
    const all = await undelivered.list(undefined, 10);
    expect([all.outputs.map(({ id }) => id).sort(), all.refused.length]).toEqual([['hook-bad', 'hook-gone'], 2]);
    expect(await undelivered.list('hook-gone', 10)).toMatchObject({
      outputs: [{ id: 'hook-gone', label: 'the hook-gone', waiting: 2, refused: 1, stranded: true }],
      refused: [{ output: 'hook-gone', reason: 'not taken', content: 'a', time: new Date().toISOString() }],
    });
  });

  test('go to no output that is unknown or of another kind, and are not taken from one in use', async () => {
    const { undelivered } = await troubled();
    await expect(undelivered.resend('hook-gone')).rejects.toThrow(
      '"hook-gone" is not in the configuration: put it back, or send to one of hook-bad, hook-good, influx',
    );
    await expect(undelivered.resend('hook-gone', 'influx')).rejects.toThrow('is of no use to "influx"');
    await expect(undelivered.resend('hook-bad', 'hook-good')).rejects.toThrow('"hook-bad" is in use');
    await expect(undelivered.resend('hook-good')).rejects.toThrow('"hook-good" has no refused or stranded messages');
  });

  test('of a removed hook go to another, in order', async () => {
    const { undelivered, good, seen } = await troubled();
    expect(await undelivered.resend('hook-gone', 'hook-good')).toEqual({ queued: 3, outdated: 0 });
    await pass(0);
    expect(good.heard).toEqual([...'abc']);
    expect(seen.log).toEqual([expect.stringMatching(/hook-gone.*3 queued for the hook-good, 0 left out/)]);
  });

  test('are tried at once when they are sent again, without waiting for the next retry', async () => {
    const { undelivered, bad } = await troubled();
    bad.state = 'up';
    await undelivered.resend('hook-bad');
    await pass(0);
    expect(bad.heard).toEqual([...'abc']);
  });

  test('can be discarded, but not the queue of an output in use', async () => {
    const { undelivered, bad, seen } = await troubled();
    expect([await undelivered.discard('hook-gone'), await undelivered.discard('hook-bad')]).toEqual([
      { discarded: 3 },
      { discarded: 1 },
    ]);
    expect(seen.news).toEqual(['hook-gone', 'hook-bad'].map((id) => ({ type: 'settled', id, label: `the ${id}` })));
    expect(seen.log[0]).toBe('info the hook-gone: undelivered messages: 3 discarded');
    bad.state = 'up';
    await pass(1000);
    expect([bad.heard, await undelivered.list(undefined, 10)]).toEqual([[...'bc'], { outputs: [], refused: [] }]);
  });
});

test.for([
  ['address and filters come before the address alone', 'a1 a2', 'a2 a1', ['a1>a1', 'a2>a2']],
  ['the address comes before the filters', 'a1', 'b1 a2', ['a1>a2']],
  ['a hook has one heir, and inherits once', 'a1 b2', 'a2 c1', ['a1>a2']],
  ['hooks that are alike are paired in order', 'a1 b1', 'c1 d1', ['a1>c1', 'b1>d1']],
] as const)('among edited hooks, %s', ([, before, now, pairs]) => {
  // A letter is an address, and a digit a set of filters.
  const hooks = (names: string, age: string) =>
    names.split(' ').map((label) => ({ id: age + label, label, traits: { target: label[0], filters: label[1] } }));
  const found = successions(hooks(before, 'old'), hooks(now, 'new'));
  expect(found.map(([old, heir]) => `${old.label}>${heir.label}`)).toEqual(pairs);
});
