import { createHash } from 'node:crypto';
import { Webhook } from 'standardwebhooks';
import { requestOnce, type HttpAnswer } from '../../common/http-request.js';
import type { HookConfig } from '../../config/schema.js';
import type { HookTarget } from './hook-target.js';
import { noAnswer, refusedByProxy, retryAfterMs, wrongScheme } from './http-failures.js';
import { DeliveryError } from './output.js';
import { proxyAgentFor, routeTo } from './proxy.js';

/** How long a message is retried while the receiver calls it malformed. It is then set aside, to unblock the queue. */
const REFUSAL_PATIENCE_MS = 600_000;

const PART_EVENTS = { part: 'part.ended', 'part-revised': 'part.revised' };

export function webhook(address: string, { secret, timeoutSeconds }: HookConfig): HookTarget {
  const agent = proxyAgentFor(address) ?? false;
  const signer =
    secret && (secret.startsWith('whsec_') ? new Webhook(secret) : new Webhook(Buffer.from(secret), { format: 'raw' }));
  let refusal = { id: '', since: 0 };

  async function request(method: string, headers: Record<string, string>, body?: string): Promise<HttpAnswer> {
    const timeoutMs = Math.ceil(1000 * timeoutSeconds);
    // The status says it all, except that a 400 may be a TLS port's answer to plain HTTP.
    const mostBytes = (status: number): number => Number(status === 400);
    const response = await requestOnce(address, { method, headers, body, agent, timeoutMs, mostBytes }).catch((error) =>
      Promise.reject(noAnswer(error)),
    );
    const mistake = wrongScheme(response.status, response.body.toString()) ?? refusedByProxy(response.status);
    if (mistake) throw mistake;
    return response;
  }

  return {
    label: `webhook ${routeTo(address)}`,
    async deliver(message) {
      const type = message.type === 'alarm' ? `alarm.${message.change}` : PART_EVENTS[message.type];
      const body = JSON.stringify({ type, timestamp: message.time, data: message });
      const id = `msg_${createHash('sha256').update(`${message.id} ${message.seq}`).digest('hex').slice(0, 32)}`;
      const now = new Date();
      const headers = {
        'content-type': 'application/json',
        'webhook-id': id,
        'webhook-timestamp': String(Math.floor(now.getTime() / 1000)),
        ...(signer && { 'webhook-signature': signer.sign(id, now, body) }),
      };
      const response = await request('POST', headers, body);
      const malformed = [400, 413, 422].includes(response.status);
      if (!malformed || refusal.id !== id) refusal = { id: malformed ? id : '', since: performance.now() };
      if (response.status < 300) return;
      const giveUp = performance.now() - refusal.since > REFUSAL_PATIENCE_MS;
      // Reset, so that the message gets the full retry time if a user resends it.
      if (giveUp) refusal.id = '';
      throw new DeliveryError(
        giveUp ? 'refused' : 'passing',
        `it answered ${response.status}`,
        retryAfterMs(response.headers['retry-after']),
      );
    },
    async tryOut() {
      // A test alarm could stop a production line, so only an OPTIONS request is sent.
      const { status } = await request('OPTIONS', {});
      if (status >= 300 && status < 400) throw new Error(`it answered ${status}, a redirect, which is not followed`);
      // A 405 shows that the path exists. A 501 comes from the server as a whole, so the path may still be wrong.
      const reached = status < 300 || status === 405;
      return {
        sure: reached,
        detail: `it answers${reached ? '' : `, but with ${status} to an OPTIONS request`}; no message was sent`,
      };
    },
  };
}
