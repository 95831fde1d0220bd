import type { Agent } from 'node:http';
import { BlockList, isIP } from 'node:net';
import { checkServerIdentity, type ConnectionOptions } from 'node:tls';
import { HttpProxyAgent } from 'http-proxy-agent';
import { HttpsProxyAgent } from 'https-proxy-agent';
import { InputError } from '../../common/errors.js';
import { bareHost, publicUrl } from '../../common/hosts.js';

/** To a proxy, these would mean its own computer. */
const ALWAYS_DIRECT = ['localhost', '127.0.0.1', '::1'];

const variable = (name: string): string => process.env[name] || process.env[name.toUpperCase()] || '';
const familyOf = (address: string): 'ipv4' | 'ipv6' => (isIP(address) === 6 ? 'ipv6' : 'ipv4');

/** Whether an entry of NO_PROXY covers the URL: `*`, a domain, an address or a subnet, with or without a port. */
function covers(entry: string, url: URL): boolean {
  const host = bareHost(url);
  const [, name = entry, port] = /^\[(.+)\](?::(\d+))?$/.exec(entry) ?? /^([^:]+):(\d+)$/.exec(entry) ?? [];
  if (port && port !== (url.port || (url.protocol === 'https:' ? '443' : '80'))) return false;
  const [address, bits] = name.split('/');
  if (!isIP(address)) return name === '*' || `.${host}`.endsWith(name.replace(/^\*?\.?/, '.'));
  const subnet = new BlockList();
  const allBits = isIP(address) === 6 ? 128 : 32;
  subnet.addSubnet(address, /^\d+$/.test(bits) ? Math.min(allBits, Number(bits)) : allBits, familyOf(address));
  return isIP(host) !== 0 && subnet.check(host, familyOf(host));
}

/** The proxy that the environment names for this URL, if any. */
function proxyFor(address: string): string | null {
  const url = new URL(address);
  const name = `${url.protocol.slice(0, -1)}_proxy`;
  const direct = [
    ...ALWAYS_DIRECT,
    ...variable('no_proxy')
      .toLowerCase()
      .split(/[\s,]+/),
  ];
  if (!variable(name) || direct.some((entry) => entry && covers(entry, url))) return null;
  const proxy = variable(name).replace(/^(?!\w+:\/\/)/, 'http://');
  if (URL.canParse(proxy) && /^https?:/i.test(proxy)) return proxy;
  throw new InputError(
    `the environment variable ${name.toUpperCase()} must be an http:// or https:// URL; or list ${url.hostname} in NO_PROXY`,
  );
}

/** An output's address for messages, without secrets. It names the proxy, since a failure may be the proxy's. */
export function routeTo(address: string): string {
  const proxy = proxyFor(address);
  return publicUrl(address) + (proxy ? ` through the proxy ${publicUrl(proxy)}` : '');
}

export function proxyAgentFor(address: string): Agent | null {
  const proxy = proxyFor(address);
  if (!proxy) return null;
  const url = new URL(address);
  if (url.protocol !== 'https:') return new HttpProxyAgent(proxy);
  const agent = new HttpsProxyAgent(proxy);
  const connect = agent.connect.bind(agent);
  // For an IP address, the library would compare the certificate with "localhost".
  const identity: ConnectionOptions = { checkServerIdentity: (_, cert) => checkServerIdentity(bareHost(url), cert) };
  agent.connect = (request, options) => connect(request, Object.assign(options, identity));
  return agent;
}
