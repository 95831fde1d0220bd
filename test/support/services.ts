import type { ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, writeFileSync } from 'node:fs';
import { createServer, type IncomingHttpHeaders, type ServerResponse } from 'node:http';
import { connect, type AddressInfo } from 'node:net';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { connectAsync } from 'mqtt';
import { expect, onTestFinished } from 'vitest';
import { serveSerial, serveTcp, type Device } from '../../simulators/transport.js';
import { end, eventually, freePort, Inbox, launch, run, scratch } from './basics.js';
import { findProgram, programEnvironment, type Program } from './programs.js';

export const launchProgram = (program: Program, args: string[]) =>
  launch(findProgram(program)!, args, { env: programEnvironment() });

export const accepting = (port: number) =>
  eventually(async () => {
    const socket = connect(port, '127.0.0.1');
    await once(socket, 'connect').finally(() => socket.destroy());
  });

export async function startInflux(httpSettings = '') {
  const folder = scratch();
  const [port, rpcPort] = [await freePort(), await freePort()];
  const url = `http://127.0.0.1:${port}`;
  writeFileSync(
    join(folder, 'influxdb.conf'),
    `reporting-enabled = false\nreporting-disabled = true\nbind-address = "127.0.0.1:${rpcPort}"\n[meta]\ndir = "${folder}/meta"\n` +
      `[data]\ndir = "${folder}/data"\nwal-dir = "${folder}/wal"\nquery-log-enabled = false\n[monitor]\nstore-enabled = false\n` +
      `[http]\nbind-address = "127.0.0.1:${port}"\nlog-enabled = false\n${httpSettings}\n`,
  );
  const start = async () => {
    const { child } = launchProgram('influxd', ['run', '-config', join(folder, 'influxdb.conf')]);
    await accepting(port);
    return child;
  };
  const influx = {
    url,
    child: await start(),
    stop: () => end(influx.child),
    restart: async () => void (influx.child = await start()),
    /** Rows as objects, with their tags, and time in milliseconds. */
    async query(q: string, credentials = {}) {
      const response = await fetch(
        `${url}/query?${new URLSearchParams({ q, db: 'lathewatch', epoch: 'ms', ...credentials })}`,
        { method: 'POST' },
      );
      const { results: [result] = [], error } = await response.json();
      if (error ?? result.error) throw new Error(error ?? result.error);
      return (result.series ?? []).flatMap(({ columns, values = [], tags }) =>
        values.map((row) => ({ ...tags, ...Object.fromEntries(columns.map((name, i) => [name, row[i]])) })),
      );
    },
  };
  return influx;
}

/** A mosquitto whose access list lets everyone read, and write what `allow` last named. */
export async function startBroker() {
  const [folder, port] = [scratch(), await freePort()];
  const [conf, acl, url] = [join(folder, 'mosquitto.conf'), join(folder, 'acl'), `mqtt://127.0.0.1:${port}`];
  const writeAcl = (topics: string) => writeFileSync(acl, `topic read #\ntopic write ${topics}\n`);
  writeAcl('#');
  writeFileSync(conf, `listener ${port} 127.0.0.1\nallow_anonymous true\nacl_file ${acl}\nuser root\n`);
  const start = async () => {
    const running = launchProgram('mosquitto', ['-c', conf]);
    await accepting(port);
    return running;
  };
  let { child, output } = await start();
  return {
    url,
    port,
    stop: () => end(child),
    restart: async () => void ({ child, output } = await start()),
    async allow(topics: string) {
      const reloads = () => output.stderr.split('Reloading config').length;
      const before = reloads();
      writeAcl(topics);
      child.kill('SIGHUP');
      await eventually(() => expect(reloads()).toBeGreaterThan(before));
    },
    /** All under lathewatch/ from now on, and what is retained there; topics come without that prefix. */
    async listen() {
      const heard = new Inbox<{ topic: string; text: string; retain: boolean }>();
      const client = await connectAsync(url, { reconnectPeriod: 0 });
      onTestFinished(() => void client.end(true));
      client.on('error', () => {});
      client.on('message', (topic, payload, { retain }) =>
        heard.push({ topic: topic.replace('lathewatch/', ''), text: String(payload), retain }),
      );
      await client.subscribeAsync('lathewatch/#', { qos: 1 });
      // What is retained comes before the answer to this.
      await client.unsubscribeAsync('nothing');
      return heard;
    },
  };
}

/** For `launchDaemon`: a daemon that file permissions bind, as they do not bind root. */
export const boundByPermissions = (...command: string[]) =>
  process.getuid?.() === 0
    ? [findProgram('setpriv')!, '--bounding-set=-dac_override,-dac_read_search', process.execPath, ...command]
    : [process.execPath, ...command];

/** A limit on file size fails each write as a full disk does, and needs no root. */
export async function setDiskFull({ child }: { child: ChildProcess }, full: boolean) {
  expect((await run('prlimit', [`--pid=${child.pid}`, `--fsize=${full ? 1000 : 'unlimited'}:`])).code).toBe(0);
}

/** Two pseudo-terminals joined by socat. Ending socat is an unplug. */
export async function cable(folder = scratch()) {
  const [host, device] = [join(folder, 'host'), join(folder, 'device')];
  const { child } = launchProgram('socat', [`pty,raw,echo=0,link=${host}`, `pty,raw,echo=0,link=${device}`]);
  await eventually(() => expect(existsSync(host) && existsSync(device)).toBe(true));
  return { host, device, unplug: () => end(child, 'SIGTERM') };
}

export async function overTcp(device: Device, port = 0) {
  const server = await serveTcp(device, port);
  onTestFinished(() => server.stop());
  return { address: { host: '127.0.0.1', port: server.port }, stop: server.stop };
}

export async function overSerial(device: Device, folder?: string) {
  const line = await cable(folder);
  const served = await serveSerial(device, line.device);
  onTestFinished(() => served.stop());
  return {
    address: { path: line.host },
    async stop() {
      // Our end closes first: serialport's own binding can spin on a hang-up.
      await Promise.all([served.stop(), line.unplug()]);
    },
  };
}

export interface Received {
  url: string;
  headers: IncomingHttpHeaders;
  body: string;
}

/** An HTTP server that records each request. `respond` can be replaced at any time. */
export async function startReceiver(
  respond = (response: ServerResponse, request: Received): unknown => request && response.writeHead(204).end(),
) {
  const requests = new Inbox<Received>();
  const server = createServer(async (request, response) => {
    const body = await text(request).catch(() => null);
    if (body === null) return;
    const received = { url: request.url!, headers: request.headers, body };
    receiver.respond(response, received);
    requests.push(received);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address() as AddressInfo;
  const stop = () => {
    server.close();
    server.closeAllConnections();
  };
  onTestFinished(stop);
  const receiver = {
    url: `http://127.0.0.1:${port}`,
    requests,
    respond,
    stop,
    restart: () => once(server.listen(port, '127.0.0.1'), 'listening'),
  };
  return receiver;
}
