import fc from 'fast-check';
import { afterEach, beforeEach, expect, onTestFinished, test, vi } from 'vitest';
import { hookSchema } from '../../src/config/schema.js';
import { wireMessagePath } from '../../src/daemon/wiring.js';
import { successions } from '../../src/results/outputs/delivery/succession.js';
import { hookOutput } from '../../src/results/outputs/hooks.js';
import { DeliveryError } from '../../src/results/outputs/output.js';
import { DatabaseWorker } from '../../src/results/store/database-worker.js';
import { scratch } from '../support/basics.js';
import { whole } from '../support/whole-message.js';

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());
const pass = (ms: number) => vi.advanceTimersByTimeAsync(ms);
const during = async <T>(work: Promise<T>) => (await pass(100), work);

/** The real queue and database, in this thread, with a disk and receivers that fail when told to. */
function start(folder = scratch()) {
  const worker = new DatabaseWorker(folder, { retentionDays: 365, outboxMegabytes: 100 });
  const loaded = worker.start();
  const world = { reads: 'fine', receiver: 'up', heard: [] as string[] };
  const store = {
    async call(method, ...args) {
      if (method === 'backlog' && world.reads === 'failing') throw new Error('disk I/O error');
      if (method === 'backlog' && world.reads === 'slow') await new Promise((done) => setTimeout(done, 8000));
      return structuredClone(worker[method](...structuredClone(args)));
    },
  };
  const { delivery, publisher, writes, daemonAlarms } = wireMessagePath(store as never, loaded, {
    info() {},
    warn() {},
    error() {},
  });
  const db = worker['file'].open!.db;
  db.exec('PRAGMA synchronous = OFF');
  delivery.resume(loaded);
  function configure(...hooks: object[]) {
    const outputs = hooks.map((hook) => ({
      ...hookOutput(hookSchema.parse({ kind: 'tool-wear', ...hook }), '.'),
      async send([item]) {
        const { id, change } = JSON.parse(item).alarm;
        if (world.receiver === 'down') throw new Error('down');
        if (world.receiver === 'refusing') throw new DeliveryError('refused', 'malformed');
        world.heard.push(`${id} ${change}`);
      },
    }));
    delivery.configure(outputs, ['m']);
  }
  const alarm = (id: string, change: string) =>
    publisher.publish(
      whole({ type: 'alarm', kind: 'tool-wear', machine: 'm', id, change, time: new Date().toISOString() }),
    );
  onTestFinished(() => void worker.close());
  async function stop() {
    await during(delivery.stop().then(() => writes.answered()));
    worker.close();
  }
  const setFull = (full: boolean) => db.exec(`PRAGMA query_only = ${full}`);
  return { world, folder, delivery, writes, daemonAlarms, configure, alarm, stop, setFull };
}

const [A, B] = [{ url: 'http://127.0.0.1:1/typo' }, { url: 'http://127.0.0.1:1/right' }];

async function leaveRaised() {
  const first = start();
  first.world.receiver = 'down';
  first.configure(A);
  first.alarm('a', 'raised');
  await pass(100);
  await first.stop();
  return start(first.folder);
}

test.for(['failing', 'slow'])(
  'while reads of the backlog are %s, "cleared" waits behind "raised", and that is said',
  async (reads) => {
    const { world, configure, alarm, delivery } = await leaveRaised();
    world.reads = reads;
    configure(A);
    alarm('a', 'cleared');
    await pass(7000);
    expect(world.heard).toEqual([]);
    expect(delivery.health).toMatchObject([{ waiting: 2, failure: expect.stringMatching(/backlog cannot be read/) }]);
    if (reads === 'failing') world.reads = 'fine';
    await pass(120_000);
    expect(world.heard).toEqual(['a raised', 'a cleared']);
    expect(delivery.health).toMatchObject([{ waiting: 0, failure: null }]);
  },
);

test('a disk that takes no writes holds up neither the backlog nor what follows it, and nothing comes twice', async () => {
  const { world, configure, alarm, setFull } = await leaveRaised();
  setFull(true);
  configure(B);
  alarm('a', 'cleared');
  await pass(10_000);
  expect(world.heard).toEqual(['a raised', 'a cleared']);
  setFull(false);
  await pass(10_000);
  expect(world.heard).toHaveLength(2);
});

test('whatever the disk and the receiver do, and however the URL is edited, all arrives in order and nothing is left', async () => {
  const steps = fc.constantFrom(
    'alarm',
    'alarm',
    'burst',
    'edit',
    'up',
    'down',
    'fine',
    'slow',
    'failing',
    'full',
    'room',
  );
  await fc.assert(
    fc.asyncProperty(
      fc.array(fc.tuple(steps, fc.constantFrom(0, 50, 3000)), { minLength: 8, maxLength: 25 }),
      async (script) => {
        const { world, configure, alarm, setFull, delivery, stop } = start();
        const said: string[] = [];
        let [edits, bursts] = [0, 0];
        configure(A);
        for (const [step, ms] of script) {
          const count = step === 'alarm' ? 1 : step === 'burst' && !bursts++ ? 255 : 0;
          for (let i = 0; i < count; i++) alarm(String(said.push(`${said.length + 1} raised`)), 'raised');
          if (step === 'edit') configure(++edits % 2 ? B : A);
          if (step === 'up' || step === 'down') world.receiver = step;
          if (step === 'fine' || step === 'slow' || step === 'failing') world.reads = step;
          if (step === 'full' || step === 'room') setFull(step === 'full');
          await pass(ms);
        }
        Object.assign(world, { receiver: 'up', reads: 'fine' });
        setFull(false);
        await pass(30_000);
        expect([...new Set(world.heard)]).toEqual(said);
        expect(world.heard.at(-1)).toBe(said.at(-1));
        expect(delivery.health).toMatchObject([{ waiting: 0, dropped: 0 }]);
        await stop();
      },
    ),
    { numRuns: 20 },
  );
});

test('what memory cannot hold while the disk fails is counted, and alarmed until someone has seen it', async () => {
  const { alarm, setFull, writes, daemonAlarms } = start();
  writes.health$.subscribe((health) => daemonAlarms.onStore(health));
  setFull(true);
  for (let i = 0; i < 10_010; i++) alarm(String(i), 'raised');
  await pass(100);
  setFull(false);
  await pass(5000);
  expect(writes.health).toMatchObject({ problem: null, unsavedLost: expect.toSatisfy((count) => count >= 10) });
  expect(daemonAlarms.losses).toEqual([expect.stringMatching(/oldest messages are lost/)]);
  daemonAlarms.board.acknowledge(daemonAlarms.board.open.find(({ active }) => active)!.id);
  await pass(100);
  expect(daemonAlarms.losses).toEqual([]);
});

test('the queue of a removed hook is shown as stranded, and can go to another hook or be discarded', async () => {
  for (const action of ['resend', 'discard']) {
    const { world, configure, delivery } = await leaveRaised();
    configure({ ...B, name: 'other', severity: 'warning' });
    await pass(100);
    const [, stranded] = delivery.health;
    expect(stranded).toMatchObject({ stranded: true, waiting: 1, label: 'webhook http://127.0.0.1:1' });
    await expect(delivery.undelivered.resend(stranded.id)).rejects.toThrow('is not in the configuration');
    await delivery.undelivered[action](stranded.id, 'hook-other');
    await pass(100);
    expect(world.heard).toEqual(action === 'resend' ? ['a raised'] : []);
    expect(delivery.health).toMatchObject([{ id: 'hook-other', waiting: 0 }]);
  }
});

test('a hook that is put back hears the end of the alarms in its queue', async () => {
  const { world, configure, alarm } = await leaveRaised();
  configure();
  alarm('a', 'cleared');
  await pass(100);
  configure(A);
  await pass(100);
  expect(world.heard).toEqual(['a raised', 'a cleared']);
});

test('what was refused is counted, alarmed and kept; sent again, no "raised" follows its "cleared"', async () => {
  const { world, configure, alarm, delivery, daemonAlarms } = start();
  configure({ ...A, name: 'light' });
  world.receiver = 'refusing';
  for (const id of ['over', 'both', 'active']) alarm(id, 'raised');
  alarm('both', 'cleared');
  await pass(100);
  world.receiver = 'up';
  alarm('over', 'cleared');
  await pass(100);
  expect(delivery.health).toMatchObject([{ waiting: 0, dropped: 4, refused: 4 }]);
  expect(daemonAlarms.losses).toEqual([expect.stringMatching(/hook light were given up on: malformed/)]);
  expect((await delivery.undelivered.list(undefined, 1)).refused).toMatchObject([
    { reason: 'malformed', content: { alarm: { id: 'both' } } },
  ]);
  expect(await delivery.undelivered.resend('hook-light')).toEqual({ queued: 3, outdated: 1 });
  await pass(100);
  expect(world.heard).toEqual(['over cleared', 'both raised', 'active raised', 'both cleared']);
  expect([delivery.health[0].refused, daemonAlarms.losses]).toEqual([0, []]);
});

test.for([
  ['its URL', [A], [B], [[0, 0]]],
  ['its filter', [A], [{ ...A, kind: 'chatter' }], [[0, 0]]],
  ['its name', [{ ...A, name: 'x' }], [{ ...A, name: 'y' }], [[0, 0]]],
  [
    'the host of two',
    [A, { ...A, kind: 'chatter' }],
    [{ ...B, kind: 'chatter' }, B],
    [
      [0, 1],
      [1, 0],
    ],
  ],
  ['everything', [A], [{ ...B, kind: 'chatter' }], []],
  ['a URL into a command', [A], [{ command: ['light'] }], []],
  ['one into two', [A], [B, { url: 'http://127.0.0.1:2/' }], []],
] as const)('which hook takes over a queue after an edit of %s', ([, before, now, pairs]) => {
  const [olds, news] = [before, now].map((hooks) => hooks.map((hook) => hookOutput(hookSchema.parse(hook), '.')));
  expect(successions(olds, news)).toEqual(pairs.map(([old, heir]) => [olds[old], news[heir]]));
});
