import { Agent as HttpAgent, type ClientRequest, type IncomingHttpHeaders } from 'node:http';
import { Agent as HttpsAgent } from 'node:https';
import { InfluxDB, type IPoint } from 'influx';
import { withDeadline } from '../../common/deadline.js';
import { bareHost } from '../../common/hosts.js';
import type { InfluxConfig } from '../../config/schema.js';
import { noAnswer } from './http-failures.js';
import { proxyAgentFor } from './proxy.js';

const LONGEST_BODY = 64 * 1024;
/** With one host, the library's backoff would only make it refuse our own retries. */
const NO_BACKOFF = { getDelay: () => 0, next: () => NO_BACKOFF, reset: () => NO_BACKOFF };

export interface Answer {
  status: number;
  headers: IncomingHttpHeaders;
  body: string;
}

interface InfluxClient {
  /** Makes one request through the library, and resolves to the server's whole answer, whatever that is. */
  ask(request: (library: InfluxDB) => Promise<unknown>, deadlineMs: number): Promise<Answer>;
  close(): void;
}

type WatchableAgent = HttpAgent & { addRequest(request: ClientRequest, ...rest: unknown[]): void };

/** The password or token, wherever the configuration gives it. */
export const secretOf = ({ url, token, password }: InfluxConfig): string =>
  password ?? token ?? decodeURIComponent(new URL(url).password);

/** The library adds a backslash to one that stands before an apostrophe. What is no string, it writes as it is. */
export function withExactText(point: IPoint): IPoint {
  const fields: Record<string, unknown> = { ...point.fields };
  for (const [name, value] of Object.entries(fields))
    if (typeof value === 'string' && value.includes('\\'))
      fields[name] = { toString: () => `"${value.replace(/["\\]/g, '\\$&')}"` };
  return { ...point, fields };
}

function libraryFor(config: InfluxConfig, agent: HttpAgent): InfluxDB {
  const { url, database, token, username } = config;
  const address = new URL(url);
  const protocol = address.protocol === 'https:' ? 'https' : 'http';
  const user = username ?? decodeURIComponent(address.username);
  // A token alone goes in the header that InfluxDB 2 and 3 both document; beside a user name it is the password.
  const headers = token && !user ? { authorization: `Token ${token}` } : {};
  return new InfluxDB({
    database,
    // Anything but a string keeps the library from sending root:root.
    username: user || (null as unknown as string),
    password: secretOf(config),
    hosts: [
      {
        protocol,
        host: address.hostname,
        port: Number(address.port || (protocol === 'https' ? 443 : 80)),
        path: address.pathname.replace(/\/$/, ''),
        options: { headers, hostname: bareHost(address), agent },
      },
    ],
    pool: { maxRetries: 0, backoff: NO_BACKOFF },
  });
}

function answerTo(request: ClientRequest): Promise<Answer> {
  return new Promise((resolve, reject) => {
    request.on('error', reject).on('response', (response) => {
      const answer = { status: response.statusCode ?? 0, headers: response.headers, body: '' };
      response.on('error', reject).on('end', () => resolve(answer));
      response.on('data', (chunk: string) => {
        if ((answer.body += chunk).length < LONGEST_BODY) return;
        resolve(answer);
        request.destroy();
      });
    });
  });
}

/**
 * The library takes any 2xx for success, so a web page at a mistyped address would swallow every point. It also throws
 * away the status and body of a 5xx. So the answers are read here, at the agent that carries its requests.
 */
export function influxClient(config: InfluxConfig): InfluxClient {
  const Agent = new URL(config.url).protocol === 'https:' ? HttpsAgent : HttpAgent;
  const agent = (proxyAgentFor(config.url) ?? new Agent({ keepAlive: true, timeout: 5000 })) as WatchableAgent;
  const carry = agent.addRequest.bind(agent);
  const made: ClientRequest[] = [];
  agent.addRequest = (request, ...rest) => {
    made.push(request);
    carry(request, ...rest);
  };
  const library = libraryFor(config, agent);
  return {
    async ask(makeRequest, deadlineMs) {
      const outcome = makeRequest(library);
      const request = made.pop();
      // Without a request, the library has refused what it was given, and says why.
      if (!request) throw noAnswer(await outcome.catch((error: unknown) => error));
      outcome.catch(() => {});
      try {
        return await withDeadline(answerTo(request), deadlineMs, 'no complete answer');
      } catch (error) {
        request.destroy();
        throw noAnswer(error);
      }
    },
    close: () => agent.destroy(),
  };
}
