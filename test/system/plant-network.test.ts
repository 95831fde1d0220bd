import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { createServer as createTlsServer } from 'node:https';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { hookSchema } from '../../src/config/schema.js';
import { hookOutput } from '../../src/results/outputs/hooks.js';
import { influxOutput } from '../../src/results/outputs/influx.js';
import { mqttOutput } from '../../src/results/outputs/mqtt.js';
import { routeTo } from '../../src/results/outputs/proxy.js';
import { CLI, freePort, run, scratch } from '../support/basics.js';
import { followControl } from '../support/control.js';
import { machine, writeConfig } from '../support/daemon.js';
import { findProgram, has } from '../support/programs.js';
import { accepting, launchProgram, overTcp, startInflux } from '../support/services.js';

/** An authority, and certificates from it for a server and a client. */
async function makeCertificates(folder = scratch()) {
  const common = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2';
  const signed = '-CA ca.crt -CAkey ca.key -addext subjectAltName=IP:127.0.0.1,IP:127.0.0.2';
  for (const name of ['ca', 'server', 'client']) {
    const words = `${common} -subj /CN=${name} -keyout ${name}.key -out ${name}.crt ${name === 'ca' ? '' : signed}`;
    expect((await run(findProgram('openssl')!, words.trim().split(' '), { cwd: folder })).code).toBe(0);
  }
  return folder;
}

/** Answers as InfluxDB does, which suits a hook too. */
async function listen(host: string, port = 0, certificates?: string) {
  const answer = (_, response) => response.writeHead(204, { 'x-influxdb-version': '1' }).end();
  const [cert, key] = certificates
    ? ['crt', 'key'].map((end) => readFileSync(join(certificates, `server.${end}`)))
    : [];
  const server = certificates ? createTlsServer({ cert, key }, answer) : createServer(answer);
  await once(server.listen(port, host), 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
  return (server.address() as AddressInfo).port;
}
const hasIpv6 = await new Promise((done) => {
  const server = createServer().on('error', () => done(false));
  server.listen(0, '::1', () => server.close(() => done(true)));
});

async function checkOutputs(outputs: object, folder: string, env: object = {}) {
  const source = await overTcp((stream) => (stream.write('1,2,3\n'.repeat(9)), () => {}));
  const file = writeConfig(folder, {
    ...outputs,
    machines: [machine({ type: 'tcp', ...source.address, sampleRate: 100 })],
  });
  const { stdout } = await run(process.execPath, [CLI, 'check', '--connect', '--json', '--config', file], {
    env: { ...env },
  });
  return JSON.parse(stdout)
    .connections.slice(2)
    .map(({ result, what, detail }) => `${result}: ${what}: ${detail}`);
}

test('a hook is reached on a port that browsers avoid', async () => {
  const port = await listen('127.0.0.1', 10080).catch(() => listen('127.0.0.1', 6566));
  expect(await hookOutput(hookSchema.parse({ url: `http://127.0.0.1:${port}/` }), '.').tryOut()).toMatchObject({
    sure: true,
  });
});

test.skipIf(!hasIpv6)('IPv6 addresses work for InfluxDB, hooks and agents', async () => {
  const url = `http://[::1]:${await listen('::1')}`;
  for (const output of [influxOutput({ url, database: 'd' }), hookOutput(hookSchema.parse({ url }), '.')])
    expect(await output.tryOut()).toMatchObject({ sure: true });
  expect((await followControl({ type: 'mtconnect', url }).find(() => true)).lost).toMatch(/not an MTConnect document/);
});

test('a gateway that answers with another transaction id is not said to be silent', async () => {
  const { address } = await overTcp((stream) => {
    stream.on('data', () => stream.write(Buffer.from('ffff00000005010302002a', 'hex')));
    return () => {};
  });
  const reports = followControl({ type: 'modbus-tcp', ...address, timeoutMs: 300, items: { rpm: { address: 0 } } });
  expect((await reports.find(({ lost }) => lost?.includes('transaction id'))).lost).not.toMatch(/no answer/);
});

test.skipIf(!has('influxd'))('any text without line breaks reaches InfluxDB as it is', async () => {
  const influx = await startInflux();
  const output = influxOutput({ url: influx.url, database: 'lathewatch' });
  const notes = fc.sample(fc.string({ unit: fc.constantFrom(...`\\\\'", =\tnµ$&😀`), minLength: 1 }), 300);
  const time = '2026-01-01T00:00:00.000Z';
  await output.send(
    notes.map((note, seq) => output.encode({ type: 'alarm', machine: 'm', time, message: note, seq } as never)!),
  );
  expect((await influx.query('SELECT message FROM alarm')).map(({ message }) => message)).toEqual(notes);
});

describe('proxies', () => {
  test.for<[string, string, boolean]>([
    ['http://db.plant.example', '', true],
    ['http://localhost:8086', '', false],
    ['http://[::1]:8086', '', false],
    ['http://db.plant.example', 'other, .Plant.example', false],
    ['http://db.myplant.example', 'plant.example', true],
    ['http://db:8086', 'db:8086', false],
    ['http://db', 'db:8086', true],
    ['http://192.0.2.7', '192.0.2.0/24', false],
    ['http://198.51.100.7', '192.0.2.0/24,fd00::/8', true],
    ['http://[fd00::7]', 'fd00::/8', false],
    ['http://db', '*', false],
  ])('%s with NO_PROXY=%s goes through the proxy: %s', ([url, exceptions, proxied]) => {
    onTestFinished(() => void vi.unstubAllEnvs());
    vi.stubEnv('http_proxy', 'ann:secret@127.0.0.1:3128').stubEnv('no_proxy', '').stubEnv('NO_PROXY', exceptions);
    expect(routeTo(url)).toBe(proxied ? `${url} through the proxy http://127.0.0.1:3128` : url);
  });

  test.skipIf(!has('tinyproxy', 'openssl'))(
    'tinyproxy carries plain and TLS outputs, and its wish for a login is named',
    async () => {
      const [folder, port] = [await makeCertificates(), await freePort()];
      writeFileSync(join(folder, 'proxy.conf'), `Port ${port}\nListen 127.0.0.1\nTimeout 60\nBasicAuth ann secret\n`);
      launchProgram('tinyproxy', ['-d', '-c', join(folder, 'proxy.conf')]);
      await accepting(port);
      const plain = `http://127.0.0.2:${await listen('127.0.0.2')}`;
      const secure = `https://127.0.0.2:${await listen('127.0.0.2', 0, folder)}`;
      const check = (proxy: string, url: string) =>
        checkOutputs({ influx: { url }, hooks: [{ url: plain }, { url: secure }] }, folder, {
          HTTP_PROXY: proxy,
          HTTPS_PROXY: proxy,
          NODE_EXTRA_CA_CERTS: join(folder, 'ca.crt'),
        });
      const thrice = (pattern: RegExp) => Array(3).fill(expect.stringMatching(pattern));
      for (const url of [plain, secure])
        expect(await check(`http://ann:secret@127.0.0.1:${port}`, url)).toEqual(
          thrice(/^works.*through the proxy http:..127/),
        );
      const misnamed = `https://127.0.0.3:${await listen('127.0.0.3', 0, folder)}`;
      expect((await check(`http://ann:secret@127.0.0.1:${port}`, misnamed))[0]).toMatch(/^fails.*does not match/);
      expect(await check(`http://127.0.0.1:${port}`, secure)).toEqual(thrice(/^fails.*the proxy wants a login/));
    },
  );
});

describe.skipIf(!has('mosquitto'))('brokers', () => {
  async function brokerWith(settings: string, folder = scratch()) {
    const port = await freePort();
    writeFileSync(
      join(folder, 'broker.conf'),
      `user root\nallow_anonymous true\nlistener ${port} 127.0.0.1\n${settings}\n`,
    );
    launchProgram('mosquitto', ['-c', join(folder, 'broker.conf')]);
    await accepting(port);
    return { port };
  }

  /** What `check` says, and what becomes of a real cut. */
  async function tryBoth(url: string, tls?: object) {
    const daemon = { tag: 't', machineIds: () => ['m'], present: () => ({ machines: [], alarms: [] }), warn() {} };
    const output = mqttOutput({ url, topic: 'lathewatch', tls }, daemon);
    onTestFinished(() => output.close!());
    const trial = await output.tryOut().then(({ sure, detail }) => `${sure ? 'works' : 'unsure'}: ${detail}`, String);
    return [trial, await output.send([JSON.stringify({ type: 'cut', machine: 'm' })]).then(() => 'delivered', String)];
  }

  test.for([
    ['retain_available false', /^works.*keeps no retained messages/, /^delivered/],
    ['max_qos 0', /^Error: it allows only QoS 0/, /^Error: it allows only QoS 0/],
    ['message_size_limit 200', /^unsure: it does not take a message of 65536 bytes/, /^delivered/],
    ['max_packet_size 500', /^unsure: it takes no packet over 500 bytes/, /^delivered/],
  ] as const)('with %s, check agrees with the daemon', async ([settings, ...expected]) => {
    const { port } = await brokerWith(settings);
    expect(await tryBoth(`mqtt://127.0.0.1:${port}`)).toEqual(
      expected.map((pattern) => expect.stringMatching(pattern)),
    );
  });

  test.skipIf(!hasIpv6)('an IPv6 address works, plain or as a websocket', async () => {
    const [plain, web] = [await freePort(), createServer()];
    const asked: unknown[] = [];
    web.on('upgrade', ({ url }, socket) => (asked.push(url), socket.destroy()));
    await once(web.listen(0, '::1'), 'listening');
    onTestFinished(() => void web.close());
    await brokerWith(`listener ${plain} ::1`);
    expect((await tryBoth(`mqtt://[::1]:${plain}`))[1]).toBe('delivered');
    await tryBoth(`ws://[::1]:${(web.address() as AddressInfo).port}/mqtt`);
    expect(asked).toContain('/mqtt');
  });

  test.skipIf(!has('openssl'))(
    'a private authority and a client certificate work, and each is named when it lacks',
    async () => {
      const folder = await makeCertificates();
      const { port } = await brokerWith(
        `cafile ${folder}/ca.crt\ncertfile ${folder}/server.crt\nkeyfile ${folder}/server.key\nrequire_certificate true`,
        folder,
      );
      const url = `mqtts://127.0.0.1:${port}`;
      const [ca, cert, key] = ['ca.crt', 'client.crt', 'client.key'].map((name) => join(folder, name));
      expect((await tryBoth(url, { ca, cert, key }))[1]).toBe('delivered');
      for (const [tls, cause] of [
        [{}, /mqtt.tls.ca$/],
        [{ ca }, /asks for a client certificate/],
        [{ ca, cert, key: cert }, /expected a PEM certificate and its key/],
        [{ ca: `${ca}x` }, /mqtt.tls.ca: .*no such file/],
      ] as const)
        expect(await tryBoth(url, tls)).toEqual(Array(2).fill(expect.stringMatching(cause)));
      const relative = { ca: 'ca.crt', cert: 'client.crt', key: 'client.key' };
      expect(await checkOutputs({ mqtt: { url, tls: relative } }, folder)).toEqual([expect.stringMatching(/^works/)]);
    },
  );
});
