import { existsSync, readFileSync } from 'node:fs';
import { type IncomingHttpHeaders, type IncomingMessage, request as overHttp } from 'node:http';
import { request as overHttps } from 'node:https';
import { rootCertificates } from 'node:tls';
import { HttpProxyAgent } from 'http-proxy-agent';
import { HttpsProxyAgent } from 'https-proxy-agent';
import { SysinitError } from '../../../reconciler/index.js';
import type { Proxies } from '../scope-context.js';
import { proxyFor } from './proxy.js';

export const REDIRECTS = [301, 302, 303, 307, 308];
export const MOST_REDIRECTS = 10;
const LARGEST_ANSWER = 16 * 1024 * 1024;
const SYSTEM_BUNDLES = [
  '/etc/ssl/certs/ca-certificates.crt',
  '/etc/pki/tls/certs/ca-bundle.crt',
  '/etc/ssl/ca-bundle.pem',
];

export interface HttpRequest {
  method?: string;
  headers?: Record<string, string>;
  body?: string;
  signal: AbortSignal;
  proxies?: Proxies;
}

export interface HttpAnswer {
  status: number;
  headers: IncomingHttpHeaders;
  text: string;
}

/** One request, through the proxy that applies to it. Node's own `fetch` would pass a proxy by. */
export function send(url: URL, { method, headers, body, signal, proxies }: HttpRequest): Promise<IncomingMessage> {
  const proxy = proxyFor(url, proxies);
  // The message of Node's own error would quote the proxy's password.
  if (proxy !== undefined && !(URL.canParse(proxy) && /^https?:/i.test(proxy)))
    throw new SysinitError('the proxy is no http or https URL', { hint: `mend ${url.protocol.slice(0, -1)}_proxy` });
  const isSecure = url.protocol === 'https:';
  const ca = isSecure || proxy?.startsWith('https:') ? trustedCertificates() : undefined;
  const agent = proxy !== undefined && new (isSecure ? HttpsProxyAgent : HttpProxyAgent)(proxy, { signal, ca });
  const options = { method, headers: { 'user-agent': 'sysinit', ...headers }, signal, agent, ca };
  return new Promise((resolve, reject) => {
    (isSecure ? overHttps : overHttp)(url, options, resolve).on('error', reject).end(body);
  });
}

/** A call to an API. It follows a redirect, as for a renamed repository, only where its token may go too. */
export async function callApi(url: URL, request: HttpRequest, redirects = 0): Promise<HttpAnswer> {
  const response = await send(url, request);
  const { statusCode: status = 0, headers } = response;
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of response as AsyncIterable<Buffer>) {
    if ((size += chunk.length) > LARGEST_ANSWER) break;
    chunks.push(chunk);
  }
  const { location = '' } = headers;
  const next = REDIRECTS.includes(status) && URL.canParse(location, url.href) ? new URL(location, url) : undefined;
  if (next?.origin === url.origin && redirects < MOST_REDIRECTS) return callApi(next, request, redirects + 1);
  return { status, headers, text: Buffer.concat(chunks).toString() };
}

/** How long a server that limits its rate asks us to wait, in milliseconds, if it says. */
export function waitAskedFor(headers: IncomingHttpHeaders): number | undefined {
  const after = headers['retry-after'] ?? '';
  if (/^\d+(\.\d+)?$/.test(after)) return Number(after) * 1000;
  const reset =
    headers['x-ratelimit-remaining'] === '0' ? Number(headers['x-ratelimit-reset']) * 1000 : Date.parse(after);
  return Number.isNaN(reset) ? undefined : Math.max(0, reset - Date.now());
}

/** Node trusts only its own list, where curl and apt on the same host trust the system's. */
function trustedCertificates(): string[] {
  const files = [...SYSTEM_BUNDLES, process.env.NODE_EXTRA_CA_CERTS ?? ''].filter((path) => existsSync(path));
  return [...rootCertificates, ...files.map((path) => readFileSync(path, 'utf8'))];
}
