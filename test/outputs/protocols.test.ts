import { expect, test, vi } from 'vitest';
import { hookSchema } from '../../src/config/schema.js';
import { hookOutput } from '../../src/outputs/hooks.js';
import { encodePoint } from '../../src/outputs/influx-points.js';
import { influxOutput } from '../../src/outputs/influx.js';
import { startReceiver } from '../support/services.js';

const ALARM = {
  type: 'alarm',
  machine: null,
  operation: null,
  time: '2026-01-01T00:00:00.123Z',
  id: 'a',
  kind: 'overload',
  change: 'raised',
  shelvedUntil: null,
  cut: null,
  message: 'm',
  seq: 1_000_042,
} as never;

test.for([
  [400, 'refused'],
  [422, 'refused'],
  [401, 'blocked'],
  [403, 'blocked'],
  [404, 'blocked'],
  [413, 'too-large'],
  [429, 'passing'],
  [500, 'passing'],
  [503, 'passing'],
] as const)('InfluxDB status %d is %s, and the host is not disabled by it', async ([status, kind]) => {
  const answers = [status, 204];
  const { url } = await startReceiver((response) => response.writeHead(answers.shift()!, { 'retry-after': '7' }).end());
  const output = influxOutput({ url, database: 'd' });
  await expect(output.send([output.encode(ALARM)!])).rejects.toMatchObject({
    kind,
    ...(status === 429 && { retryAfterMs: 7000 }),
  });
  await output.send([output.encode(ALARM)!]);
});

test('a reply that is cut off mid-body ends in an error, and does not hang', async () => {
  const { url, requests } = await startReceiver((response) =>
    response.writeHead(200, { 'content-length': '99' }).write('a', () => response.socket!.destroy()),
  );
  const output = influxOutput({ url, database: 'd' });
  vi.useFakeTimers({ toFake: ['setTimeout'] });
  const outcome = output.send([output.encode(ALARM)!]).catch((error) => error);
  await requests.find(() => true);
  vi.advanceTimersByTime(11_001).useRealTimers();
  expect(await outcome).toMatchObject({ kind: 'passing' });
});

test("root:root is never sent; a token goes in its header, or as a user's password; times are nanoseconds", async () => {
  const { url, requests } = await startReceiver();
  for (const credentials of [{}, { token: 'tok' }, { token: 'tok', username: 'me' }]) {
    const output = influxOutput({ url: `${url}/base/`, database: 'd', ...credentials });
    await output.send([output.encode(ALARM)!]);
  }
  expect(requests.all.map(({ headers }) => headers.authorization)).toEqual([
    undefined,
    'Token tok',
    `Basic ${btoa('me:tok')}`,
  ]);
  expect(requests.all[0]).toMatchObject({
    url: expect.stringMatching(/^\/base\/write\?db=d&precision=n/),
    body: 'alarm change="raised",id="a",kind="overload",message="m" 1767225600123000042',
  });
});

test('NaN, Infinity and null never become fields', () => {
  const estimate = {
    type: 'estimate',
    machine: 'm',
    operation: '',
    time: '2026-01-01T00:00:00Z',
    fx: NaN,
    fy: Infinity,
    fz: 1,
    ratio: null,
    flags: [],
  };
  const { tags, fields } = JSON.parse(encodePoint(estimate as never, 0));
  expect(tags).toEqual({ machine: 'm' });
  expect(fields).toEqual({ fz: 1, flags: '' });
});

test('a command is not run for a stale alarm', async () => {
  const hook = hookOutput(hookSchema.parse({ command: [process.execPath, '-e', 'process.exit(3)'] }), '.');
  const item = hook.encode(ALARM)!;
  await expect(hook.send([item])).rejects.toThrow('it ended with 3');
  vi.setSystemTime(Date.now() + 61_000);
  await expect(hook.send([item]).finally(vi.useRealTimers)).rejects.toThrow('the alarm is over 60 s old');
});
