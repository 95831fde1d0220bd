import { once } from 'node:events';
import { existsSync, writeFileSync } from 'node:fs';
import { createServer, type IncomingHttpHeaders, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { expect, onTestFinished } from 'vitest';
import { serveSerial, serveTcp, type Device } from '../../simulators/transport.js';
import { end, eventually, freePort, Inbox, launch, scratch } from './basics.js';
import { findProgram, programEnvironment, type Program } from './programs.js';

export const launchProgram = (program: Program, args: string[]) =>
  launch(findProgram(program)!, args, { env: programEnvironment() });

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
    await eventually(async () => expect((await fetch(`${url}/ping`)).status).toBe(204));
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
