import { createHash, timingSafeEqual } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import { isIP } from 'node:net';
import { hostname } from 'node:os';
import type { ServerConfig } from '../../config/schema.js';

const REQUESTS_PER_SECOND = 100;
const REQUEST_BURST = 300;
const MOST_ADDRESSES = 10_000;

export type Need = 'nothing' | 'view' | 'act';

interface Refusal {
  status: 401 | 403 | 429;
  message: string;
}

const digest = (text: string): Buffer => createHash('sha256').update(text).digest();
const matches = (given: string | undefined, token: string | undefined): boolean =>
  given !== undefined && token !== undefined && timingSafeEqual(digest(given), digest(token));

/** The dashboard uses a header of its own, since a proxy with a login needs `Authorization` for that. */
export const tokenOf = ({ headers }: IncomingMessage): string | undefined =>
  headers['lathewatch-token']?.toString() ?? /^Bearer (.+)$/i.exec(headers.authorization ?? '')?.[1];

/** Decides who may do what, for the API and the websocket alike. */
export class Access {
  private readonly buckets = new Map<string, { left: number; at: number }>();

  constructor(public config: ServerConfig) {}

  refusal(request: IncomingMessage, need: Need, token = tokenOf(request)): Refusal | null {
    const { host = '', origin } = request.headers;
    if (!this.withinRate(request.socket.remoteAddress ?? ''))
      return { status: 429, message: `more than ${REQUESTS_PER_SECOND} requests a second` };
    if (!this.isOwnHost(host))
      return { status: 403, message: 'this Host is not allowed; add the name to server.allowedHosts' };
    const foreign = origin === undefined ? null : this.refusalOfPage(origin, host);
    if (foreign) return foreign;
    return this.grants(need, token)
      ? null
      : { status: 401, message: need === 'act' ? 'this needs the token' : 'viewing needs a token' };
  }

  refusalOfPage(origin: string, host = ''): Refusal | null {
    if (origin === `http://${host}` || origin === `https://${host}` || this.isAllowedOrigin(origin)) return null;
    return {
      status: 403,
      message: `this Origin is not allowed; add it to server.allowedOrigins: ${origin.slice(0, 200)}`,
    };
  }

  /** The pages that may show the dashboard in a frame, as a content security policy lists them. */
  get frameAncestors(): string {
    const origins = this.config.allowedOrigins.map((allowed) => new URL(allowed).origin);
    // A URL may hold * or ; in its host, which would mean more here than it does in the check of Origin.
    return ["'self'", ...origins.filter((origin) => /^[\w.:/[\]-]+$/.test(origin))].join(' ');
  }

  grants(need: Need, given: string | undefined): boolean {
    const { token, viewToken } = this.config;
    if (need === 'nothing' || matches(given, token)) return true;
    return need === 'act' ? token === undefined : viewToken === undefined || matches(given, viewToken);
  }

  isAllowedOrigin(origin: string): boolean {
    return this.config.allowedOrigins.some((allowed) => new URL(allowed).origin === origin);
  }

  /** Guards against DNS rebinding: an attacker's page must use its own host name, so IP addresses are always safe. */
  private isOwnHost(header: string): boolean {
    const name = /^(?:\[([\da-f:.]+)\]|([\w.-]+))(?::\d+)?$/i.exec(header)?.slice(1).find(Boolean)?.toLowerCase() ?? '';
    const own = ['localhost', hostname(), `${hostname()}.local`, this.config.host, ...this.config.allowedHosts];
    return isIP(name) !== 0 || own.some((one) => one.toLowerCase() === name);
  }

  private withinRate(address: string): boolean {
    const now = performance.now();
    const { left = REQUEST_BURST, at = now } = this.buckets.get(address) ?? {};
    const refilled = Math.min(REQUEST_BURST, left + ((now - at) * REQUESTS_PER_SECOND) / 1000);
    if (this.buckets.size >= MOST_ADDRESSES) this.buckets.clear();
    this.buckets.set(address, { left: refilled >= 1 ? refilled - 1 : refilled, at: now });
    return refilled >= 1;
  }
}
