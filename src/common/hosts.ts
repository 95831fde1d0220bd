export const isLoopback = (host: string): boolean => /^(localhost|127(\.\d{1,3}){3}|::1|\[::1\])$/i.test(host);

/** Only the scheme and host of a URL, for messages: the user, path and query can all hold secrets. */
export function publicUrl(url: string): string {
  const { protocol, host } = new URL(url);
  return `${protocol}//${host}`;
}

/** Moves a URL's credentials into a header: `fetch` refuses such a URL, and quotes the password in its error. */
export function splitCredentials(url: string): { url: URL; headers: Record<string, string> } {
  const bare = new URL(url);
  if (!bare.username && !bare.password) return { url: bare, headers: {} };
  const pair = `${decodeURIComponent(bare.username)}:${decodeURIComponent(bare.password)}`;
  bare.username = bare.password = '';
  return { url: bare, headers: { authorization: `Basic ${Buffer.from(pair).toString('base64')}` } };
}

/** A URL writes an IPv6 address in brackets; a socket takes it without. */
export const bareHost = ({ hostname }: URL): string => hostname.replace(/^\[|\]$/g, '');
