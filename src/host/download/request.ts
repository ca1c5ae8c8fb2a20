import { existsSync, readFileSync } from 'node:fs';
import { get as getHttp, type IncomingMessage, type RequestOptions } from 'node:http';
import { get as getHttps } from 'node:https';
import { rootCertificates } from 'node:tls';
import { HttpProxyAgent } from 'http-proxy-agent';
import { HttpsProxyAgent } from 'https-proxy-agent';
import { type Download, SysinitError } from '../../../reconciler/index.js';
import type { Proxies } from '../scope-context.js';
import { proxyFor } from './proxy.js';

const MOST_REDIRECTS = 10;
const REDIRECTS = [301, 302, 303, 307, 308];
const SYSTEM_BUNDLES = [
  '/etc/ssl/certs/ca-certificates.crt',
  '/etc/pki/tls/certs/ca-bundle.crt',
  '/etc/ssl/ca-bundle.pem',
];

/** Follows redirects, and returns the last response. The headers go to the first origin alone. */
export async function request(
  { url, headers = {} }: Download,
  signal: AbortSignal,
  proxies?: Proxies,
): Promise<IncomingMessage> {
  const first = new URL(url);
  let [current, hasLeft] = [first, false];
  for (let redirects = 0; redirects <= MOST_REDIRECTS; redirects += 1) {
    hasLeft ||= current.origin !== first.origin;
    const options = { headers: { 'user-agent': 'sysinit', ...(hasLeft ? {} : headers) }, signal };
    const response = await get(current, options, proxyFor(current, proxies));
    const { statusCode = 0, headers: answer } = response;
    if (!REDIRECTS.includes(statusCode) || answer.location === undefined) return response;
    response.destroy();
    if (!URL.canParse(answer.location, current.href) || !/^https?:$/.test(new URL(answer.location, current).protocol))
      throw new SysinitError('the server redirects to something that is no http or https URL');
    current = new URL(answer.location, current);
  }
  throw new SysinitError(`the server redirects more than ${MOST_REDIRECTS} times`);
}

function get(url: URL, options: RequestOptions & { signal: AbortSignal }, proxy?: string): Promise<IncomingMessage> {
  // The message of Node's own error would quote the proxy's password.
  if (proxy !== undefined && !(URL.canParse(proxy) && /^https?:/i.test(proxy)))
    throw new SysinitError('the proxy is no http or https URL', { hint: `mend ${url.protocol.slice(0, -1)}_proxy` });
  const isSecure = url.protocol === 'https:';
  const { signal } = options;
  const ca = isSecure || proxy?.startsWith('https:') ? trustedCertificates() : undefined;
  const agent = proxy !== undefined && new (isSecure ? HttpsProxyAgent : HttpProxyAgent)(proxy, { signal, ca });
  return new Promise((resolve, reject) => {
    (isSecure ? getHttps : getHttp)(url, { ...options, agent, ca }, resolve).on('error', reject);
  });
}

/** Node trusts only its own list, where curl and apt on the same host trust the system's. */
function trustedCertificates(): string[] {
  const files = [...SYSTEM_BUNDLES, process.env.NODE_EXTRA_CA_CERTS ?? ''].filter((path) => existsSync(path));
  return [...rootCertificates, ...files.map((path) => readFileSync(path, 'utf8'))];
}
