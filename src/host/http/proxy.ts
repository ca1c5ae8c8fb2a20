import { BlockList, isIP } from 'node:net';
import type { Proxies } from '../scope-context.js';

/** As curl reads `no_proxy`: `*`, domains with all below them, addresses and networks. */
export function proxyFor({ protocol, hostname, port }: URL, proxies: Proxies = {}): string | undefined {
  const proxy = protocol === 'https:' ? proxies.https : proxies.http;
  const host = hostname.replace(/^\[|\]$/g, '');
  const isExcepted = (proxies.except ?? '')
    .toLowerCase()
    .split(/[\s,]+/)
    .filter(Boolean)
    .some((rule) => rule === '*' || rule === `${hostname}:${port}` || matches(host, rule));
  return proxy === undefined || isExcepted ? undefined : proxy.includes('://') ? proxy : `http://${proxy}`;
}

function matches(host: string, rule: string): boolean {
  const [, network = '', length] = /^(.*)\/(\d{1,3})$/.exec(rule) ?? [];
  if (length === undefined) return `.${host}`.endsWith(`.${rule.replace(/^\*?\./, '')}`);
  const version = isIP(network);
  if (version === 0 || isIP(host) !== version || Number(length) > (version === 4 ? 32 : 128)) return false;
  const list = new BlockList();
  list.addSubnet(network, Number(length), version === 4 ? 'ipv4' : 'ipv6');
  return list.check(host, version === 4 ? 'ipv4' : 'ipv6');
}
