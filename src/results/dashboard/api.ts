import { recall, remember } from './memory.js';

export type Need = 'view' | 'act';

export const storedToken = (): string | null => recall('token');

/** Not `Authorization`, which a proxy with a login of its own needs. */
const headersFor = (token: string | null): HeadersInit => (token ? { 'lathewatch-token': token } : {});

/** `fetch` refuses an address with a password in it, which is how a kiosk logs in to a proxy. */
export const addressOf = (path: string): URL => new URL(path, location.origin + location.pathname);

/** The daemon, or a proxy in front of it, has answered, and said no. */
export class Refusal extends Error {}

async function bodyOf<T>(response: Response): Promise<T> {
  const body = (await response.json().catch(() => null)) as { error?: string } | null;
  if (response.ok && body) return body as T;
  throw new Refusal(
    body?.error ?? `a proxy answers ${response.status} in its place; if that is a login, reload the page`,
  );
}

export async function isGranted(need: Need, token = storedToken()): Promise<boolean> {
  // Browsers send no Origin with a GET, so the daemon could not otherwise say that it will refuse the websocket.
  const response = await fetch(addressOf(`api/access?origin=${encodeURIComponent(location.origin)}`), {
    headers: headersFor(token),
    signal: AbortSignal.timeout(5000),
  });
  return (await bodyOf<Record<Need, boolean | undefined>>(response))[need] !== false;
}

/** Stores the token in this browser if the daemon accepts it. */
export async function tryToken(need: Need, token: string): Promise<boolean> {
  const good = /^[\x21-\x7e]+$/.test(token) && (await isGranted(need, token));
  if (good) remember('token', token);
  return good;
}

export async function request(method: string, path: string, body?: object): Promise<Response> {
  const response = await fetch(addressOf(`api/${path}`), {
    method,
    headers: headersFor(storedToken()),
    body: body instanceof Blob ? body : body && JSON.stringify(body),
  });
  if (!response.ok) await bodyOf(response);
  return response;
}

/** `path` may have a query already. */
export const withQuery = (path: string, query: Record<string, string> | URLSearchParams): string =>
  `${path}${path.includes('?') ? '&' : '?'}${new URLSearchParams(query).toString()}`;

export const get = async <T>(path: string, query: Record<string, string>): Promise<T> =>
  (await (await request('GET', withQuery(path, query))).json()) as T;

export const machinePath = (id: string, leaf: string): string => `machines/${encodeURIComponent(id)}/${leaf}`;
