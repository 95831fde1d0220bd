import { describeError } from '../../common/errors.js';
import { DeliveryError } from './output.js';

export function retryAfterMs(header: string | null | undefined): number {
  const ms = /^\d+$/.test(header ?? '') ? 1000 * Number(header) : Date.parse(header ?? '') - Date.now();
  return Math.min(ms > 0 ? ms : 0, 300_000);
}

/** Go, nginx and Apache each answer plain HTTP on a TLS port with a 400 in their own words. */
export function wrongScheme(status: number, body: string): DeliveryError | null {
  return status === 400 && /HTTP request (was sent )?to (an )?HTTPS|plain HTTP to an SSL/i.test(body)
    ? new DeliveryError('blocked', 'it speaks TLS: its url must start with https://')
    : null;
}

export const refusedByProxy = (status: number): DeliveryError | null =>
  status === 407
    ? new DeliveryError(
        'blocked',
        'the proxy wants a login: write it into HTTP_PROXY or HTTPS_PROXY, as user:password@',
      )
    : null;

/** The error for a request that got no answer. Two common TLS mistakes get a clearer text than OpenSSL's. */
export function noAnswer(error: unknown): DeliveryError {
  const message = describeError(error).trim();
  if (/wrong version number|packet length too long/i.test(message))
    return new DeliveryError('blocked', 'it does not speak TLS: its url must start with http://');
  if (/self.signed certificate|unable to (verify|get local issuer)/i.test(message))
    return new DeliveryError(
      'blocked',
      `its certificate is not trusted (${message}): name its authority's file in NODE_EXTRA_CA_CERTS`,
    );
  return new DeliveryError('passing', message.slice(0, 300));
}
