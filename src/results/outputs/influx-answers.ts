import { refusedByProxy, retryAfterMs, wrongScheme } from './http-failures.js';
import type { Answer } from './influx-client.js';
import { DeliveryError } from './output.js';

/** How InfluxDB 1, 2 and 3 say that the fault lies in a point. */
const ABOUT_A_POINT =
  /partial write|field type conflict|beyond retention policy|unable to parse|invalid column type|line protocol pars|parsing failed for/i;
/** Version 3 reports its limits as a partial write, though no point is at fault. */
const ABOUT_THE_SERVER = /exceed (limit of \d+ databases|number of tables)/i;
/** Version 2.0 answers these with a 500. */
const ABOUT_A_POINT_DESPITE_500 = /field type conflict|beyond retention policy/i;

/** What the server said, short and without the secret, which a strange server might repeat. */
function wordsOf({ status, body, headers }: Answer, secret: string): string {
  const said = /html/.test(headers['content-type'] ?? '') ? 'a web page' : body.replace(/\s+/g, ' ').trim();
  const safe = (secret ? said.replaceAll(secret, '...') : said).replace(/\b(Basic) \S+/g, '$1 ...');
  return `it answered ${status}${safe && `: ${safe.slice(0, 300)}`}`;
}

/** Every version confirms a write with 204. Other software that answers 200 to anything has stored nothing. */
export const isConfirmation = ({ status, headers }: Answer): boolean =>
  status === 204 || (status === 200 && 'x-influxdb-version' in headers);

/** Versions 2 and 3 refuse a write without points, after they have accepted the token. */
export const isAboutEmptiness = ({ status, body }: Answer): boolean =>
  status === 400 && /requires points|write was empty|empty (write|body|request|payload)/i.test(body);

/** A 400 or 422 that does not say whether it is about the points or about the request. */
export const isUnexplained = ({ status, body }: Answer): boolean =>
  (status === 400 || status === 422) &&
  !ABOUT_A_POINT.test(body) &&
  !ABOUT_THE_SERVER.test(body) &&
  !wrongScheme(status, body);

/** For an answer that is no confirmation. It blames the points only where the server does. */
export function failureOf(answer: Answer, secret: string): DeliveryError {
  const { status, body, headers } = answer;
  const words = wordsOf(answer, secret);
  const blocked = (message: string): DeliveryError => new DeliveryError('blocked', message);
  if (status < 300)
    return blocked(`it answered ${status}, and InfluxDB confirms a write with 204: is this the right url?`);
  if (status < 400) return blocked(`it answered ${status}, a redirect, which is not followed: correct the url`);
  if (status === 401 || status === 403)
    return blocked(`it answered ${status}: check the token, or the username and password`);
  if (status === 413) return new DeliveryError('too-large', words);
  const policy = /retention policy not found: ([^"\n]*)/.exec(body);
  if (policy) return blocked(`the database has no retention policy "${policy[1].slice(0, 100)}"`);
  const blamesPoint =
    status === 500
      ? ABOUT_A_POINT_DESPITE_500.test(body)
      : (status === 400 || status === 422) && ABOUT_A_POINT.test(body);
  if (blamesPoint && !ABOUT_THE_SERVER.test(body)) return new DeliveryError('refused', words);
  if (status === 408 || status === 429 || status >= 500)
    return new DeliveryError('passing', words, retryAfterMs(headers['retry-after']));
  return wrongScheme(status, body) ?? refusedByProxy(status) ?? blocked(words);
}
