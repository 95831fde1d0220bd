const TOKEN_KEY = 'lathewatch.token';

export type Need = 'view' | 'act';

export const storedToken = (): string | null => localStorage.getItem(TOKEN_KEY);

const headersFor = (token: string | null): HeadersInit => (token ? { authorization: `Bearer ${token}` } : {});

export async function isGranted(need: Need, token = storedToken()): Promise<boolean> {
  const response = await fetch('api/access', { headers: headersFor(token), signal: AbortSignal.timeout(5000) });
  return ((await response.json()) as Record<Need, boolean | undefined>)[need] !== false;
}

/** Stores the token in this browser if the daemon accepts it. */
export async function tryToken(need: Need, token: string): Promise<boolean> {
  const good = /^[\x21-\x7e]+$/.test(token) && (await isGranted(need, token));
  if (good) localStorage.setItem(TOKEN_KEY, token);
  return good;
}

export async function request(method: string, path: string, body?: object): Promise<Response> {
  const response = await fetch(`api/${path}`, {
    method,
    headers: headersFor(storedToken()),
    body: body && JSON.stringify(body),
  });
  if (!response.ok) throw new Error(((await response.json()) as { error: string }).error);
  return response;
}

export const get = async <T>(path: string, query: Record<string, string>): Promise<T> =>
  (await (await request('GET', `${path}?${new URLSearchParams(query).toString()}`)).json()) as T;

export const machinePath = (id: string, leaf: string): string => `machines/${encodeURIComponent(id)}/${leaf}`;
