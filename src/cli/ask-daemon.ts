import { readFileSync } from 'node:fs';
import { request as httpRequest, type IncomingMessage } from 'node:http';
import { request as httpsRequest } from 'node:https';
import { json as readJson } from 'node:stream/consumers';
import { describeError, InputError } from '../common/errors.js';
import { publicUrl } from '../common/hosts.js';
import { loadConfig } from '../config/load.js';
import { serverUrl } from '../results/server/server.js';

export interface DaemonOptions {
  config?: string;
  url?: string;
}

function daemonOf({ config, url }: DaemonOptions): { url: string; token?: string; tls?: object } {
  const token = process.env.LATHEWATCH_TOKEN;
  if (url && !/^https?:\/\/./.test(url)) throw new InputError('--url must start with http:// or https://');
  if (url || !config) return { url: url ?? 'http://127.0.0.1:8740', token };
  const { server } = loadConfig(config, () => []);
  const host = { '0.0.0.0': '127.0.0.1', '::': '::1' }[server.host] ?? server.host;
  // Only the configured certificate is trusted, so its name need not match the address.
  const tls = server.tls && {
    ca: readFileSync(server.tls.cert),
    allowPartialTrustChain: true,
    checkServerIdentity: () => undefined,
  };
  return { url: serverUrl({ ...server, host }), token: server.token ?? token, tls };
}

/** Calls the API of the running daemon; `path` is under /api. */
export async function askDaemon<Answer>(
  options: DaemonOptions,
  method: string,
  path: string,
  body?: object,
): Promise<Answer> {
  const { url, token, tls } = daemonOf(options);
  const headers = token ? { authorization: `Bearer ${token}` } : {};
  const response = await new Promise<IncomingMessage>((resolve, reject) => {
    (url.startsWith('https') ? httpsRequest : httpRequest)(
      new URL(`/api${path}`, url),
      { method, headers, signal: AbortSignal.timeout(30_000), ...tls },
      resolve,
    )
      .on('error', (error) =>
        reject(
          new Error(
            `no daemon answers at ${publicUrl(url)} (${describeError(error)}); is it running? See --config and --url`,
          ),
        ),
      )
      .end(Buffer.isBuffer(body) ? body : body && JSON.stringify(body));
  });
  const { statusCode = 500 } = response;
  const answer = await readJson(response).catch(() =>
    Promise.reject(new Error(`${publicUrl(url)} is not a lathewatch daemon`)),
  );
  if (statusCode >= 400) throw new (statusCode < 500 ? InputError : Error)((answer as { error: string }).error);
  return answer as Answer;
}
