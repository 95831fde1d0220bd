import { expect, test, vi } from 'vitest';
import { hookSchema } from '../../src/config/schema.js';
import { hookOutput } from '../../src/results/outputs/hooks.js';
import { noAnswer } from '../../src/results/outputs/http-failures.js';
import { encodePoint } from '../../src/results/outputs/influx-points.js';
import { influxOutput } from '../../src/results/outputs/influx.js';
import { connectToBroker } from '../../src/results/outputs/mqtt-connection.js';
import { startReceiver } from '../support/services.js';
import { whole } from '../support/whole-message.js';

const ALARM = whole({
  type: 'alarm',
  machine: null,
  time: '2026-01-01T00:00:00.123Z',
  id: 'a',
  kind: 'overload',
  change: 'raised',
  message: 'm',
  seq: 1_000_042,
});

const CONFLICT = 'partial write: field type conflict: input field "fz" on measurement "cut" is type float';
const DATABASE_LIMIT = 'Adding a new database would exceed limit of 5 databases';

test.for([
  [400, `{"error":"${CONFLICT}"}`, 'refused'],
  [422, `{"code":"unprocessable entity","message":"failure writing points to database: ${CONFLICT}"}`, 'refused'],
  [500, '{"message":"partial write: points beyond retention policy dropped=1"}', 'refused'],
  [400, '{"error":"parsing failed for write_lp endpoint","data":{"line_number":1}}', 'refused'],
  [400, 'Client sent an HTTP request to an HTTPS server.', 'blocked'],
  [400, '{"error":"invalid character in database or rp name"}', 'blocked'],
  [400, '', 'blocked'],
  [422, `{"error":"${DATABASE_LIMIT}"}`, 'blocked'],
  [
    422,
    `{"error":"partial write of line protocol occurred","data":[{"error_message":"${DATABASE_LIMIT}"}]}`,
    'blocked',
  ],
  [200, '<html>Welcome to nginx!</html>', 'blocked'],
  [202, '', 'blocked'],
  [302, '', 'blocked'],
  [401, '', 'blocked'],
  [403, '', 'blocked'],
  [404, '', 'blocked'],
  [405, '', 'blocked'],
  [500, '{"error":"retention policy not found: week"}', 'blocked'],
  [413, '', 'too-large'],
  [429, '', 'passing'],
  [500, '', 'passing'],
  [503, '', 'passing'],
] as const)('InfluxDB: %d %s is %s, and the host is not disabled by it', async ([status, body, kind]) => {
  const receiver = await startReceiver((response) => response.writeHead(status, { 'retry-after': '7' }).end(body));
  const output = influxOutput({ url: receiver.url, database: 'd' });
  const items = [output.encode(ALARM)!, output.encode(ALARM)!];
  await expect(output.send(items)).rejects.toMatchObject({ kind, ...(kind === 'passing' && { retryAfterMs: 7000 }) });
  receiver.respond = (response) => response.writeHead(204).end();
  await output.send(items);
});

test('an unexplained 400 counts against a point only if the same request is taken without it', async () => {
  const { url } = await startReceiver((response, { body }) => response.writeHead(body ? 400 : 204).end());
  const output = influxOutput({ url, database: 'd' });
  await expect(output.send([output.encode(ALARM)!])).rejects.toMatchObject({ kind: 'refused' });
});

test('a certificate that is not trusted is named, with the remedy', () => {
  expect(noAnswer(new Error('self-signed certificate'))).toMatchObject({
    kind: 'blocked',
    message: expect.stringContaining('NODE_EXTRA_CA_CERTS'),
  });
});

test('a limit on size that not one point passes drops nothing', async () => {
  const output = influxOutput({
    url: (await startReceiver((response) => response.writeHead(413).end())).url,
    database: 'd',
  });
  await expect(output.send([output.encode(ALARM)!])).rejects.toMatchObject({ kind: 'blocked' });
});

test.for([
  ['version 3 answers 500 to every query', 500, 'a database must be given'],
  ['version 2 shows a write-only token no retention policy', 200, '{"results":[{"statement_id":0}]}'],
] as const)('it is written to although %s', async ([, status, answer]) => {
  const { url, requests } = await startReceiver((response, { url: path, body }) => {
    if (path.startsWith('/query')) return response.writeHead(status).end(answer);
    return body ? response.writeHead(204).end() : response.writeHead(400).end('writing requires points');
  });
  const output = influxOutput({ url, database: 'd', retentionPolicy: 'week', token: 't' });
  await output.keepReady!();
  await output.send([output.encode(ALARM)!]);
  expect(requests.all.at(-1)).toMatchObject({
    url: expect.stringMatching(/^\/write.*rp=week/),
    body: expect.stringMatching(/^alarm /),
  });
});

test('a strange server that repeats the token does not get it into a message', async () => {
  const { url } = await startReceiver((response, { headers }) => response.writeHead(418).end(headers.authorization));
  for (const credentials of [{ token: 'S3CRET' }, { username: 'me', password: 'S3CRET' }]) {
    const output = influxOutput({ url, database: 'd', ...credentials });
    await expect(output.send([output.encode(ALARM)!])).rejects.toThrow(/^it answered 418: (Token|Basic) \.\.\.$/);
  }
});

test('a webhook that speaks TLS at an http:// address is never given up on; one that calls a message malformed is', async () => {
  for (const [body, kind] of [
    ['The plain HTTP request was sent to HTTPS port', 'blocked'],
    ['no', 'refused'],
  ]) {
    const { url } = await startReceiver((response) => response.writeHead(400).end(body));
    const hook = hookOutput(hookSchema.parse({ url }), '.');
    await expect(hook.send([hook.encode(ALARM)!])).rejects.not.toMatchObject({ kind: 'refused' });
    const later = vi.spyOn(performance, 'now').mockReturnValue(performance.now() + 601_000);
    await expect(hook.send([hook.encode(ALARM)!]).finally(() => later.mockRestore())).rejects.toMatchObject({ kind });
  }
});

test('a hook for alarms keeps the queue name that version 1 gave it', () => {
  const hook = hookSchema.parse({ url: 'http://127.0.0.1:9000/alarms', kind: 'tool-wear' });
  expect(hookOutput(hook, '.').id).toBe('hook-15e6f431');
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
    body: 'alarm acknowledged=false,active=true,change="raised",id="a",kind="overload",message="m",severity="warning" 1767225600123000042',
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

test('a trial is unsure of a server that confirms any path, and sure of one that knows only /write', async () => {
  const server = await startReceiver();
  const output = influxOutput({ url: server.url, database: 'x' });
  expect(await output.tryOut()).toMatchObject({ sure: false, detail: expect.stringContaining('any path') });
  server.respond = (response, { url }) => response.writeHead(url.startsWith('/write') ? 204 : 400).end();
  expect(await output.tryOut()).toMatchObject({ sure: true });
  await output.close!();
});

test.for([
  [405, true],
  [501, false],
] as const)('a webhook that answers %i to OPTIONS is known to be there: %s', async ([status, sure]) => {
  const { url } = await startReceiver((response) => response.writeHead(status).end());
  expect(await hookOutput(hookSchema.parse({ url }), '.').tryOut()).toMatchObject({ sure });
});

test('a web server at the address of the broker is named as such', async () => {
  const { url } = await startReceiver();
  await expect(connectToBroker({ url: url.replace('http', 'mqtt'), topic: 't' })).rejects.toThrow(
    'does not speak MQTT',
  );
});

test("a part's forecast reaches InfluxDB, without the bound that is unknown", () => {
  const part = {
    ...(ALARM as object),
    type: 'part',
    machine: 'm',
    start: '2026-01-01T00:00:00Z',
    end: '2026-01-01T00:00:00Z',
  };
  const partsLeft = { value: 9, lower: 4, upper: null };
  const [{ fields }] = JSON.parse(
    encodePoint({ ...part, reasons: [], alarms: [], surfaces: [], partsLeft } as never, 1)!,
  );
  expect([fields.partsLeft, fields.partsLeftLower, 'partsLeftUpper' in fields]).toEqual([9, 4, false]);
});
