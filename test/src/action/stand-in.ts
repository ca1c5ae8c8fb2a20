import { once } from 'node:events';
import { createServer, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';
import { onTestFinished } from 'vitest';

export const TOKENS = { workflow: 'workflow-token', readOnly: 'read-only-token', personal: 'personal-token' };
export const BOT = { login: 'github-actions[bot]', type: 'Bot' };
export const PERSON = { login: 'deployer', type: 'User' };

const ISSUES = '/api/v3/repos/acme/shop/issues';
const NO_RIGHT = { message: 'Resource not accessible by integration' };

export interface Answer {
  status: number;
  data?: unknown;
  headers?: Record<string, string>;
}

/** GitHub's endpoints for the comments of pull request 7, on loopback. `faults` take the place of the next answers. */
export async function standIn() {
  const state = {
    api: '',
    comments: [] as { id: number; body: string; user: object }[],
    requests: [] as string[],
    faults: [] as { method: string; answer: Answer; goesThrough?: boolean }[],
    add(body: string, user: object = PERSON) {
      state.comments.push({ id: 1000 + state.comments.length, body, user });
      return state.comments.at(-1);
    },
  };

  function answer(method: string, url: URL, token: string, body?: string): Answer {
    if (!Object.values(TOKENS).includes(token)) return { status: 401, data: { message: 'Bad credentials' } };
    if (url.pathname === '/api/v3/user')
      return token === TOKENS.personal ? { status: 200, data: PERSON } : { status: 403, data: NO_RIGHT };
    if (method === 'GET' && url.pathname === `${ISSUES}/7/comments`) return page(url);
    if (token === TOKENS.readOnly) return { status: 403, data: NO_RIGHT };
    if (!body || body.length > 65_536) return { status: 422, data: { message: 'Validation Failed' } };
    if (method === 'POST' && url.pathname === `${ISSUES}/7/comments`)
      return { status: 201, data: state.add(body, token === TOKENS.personal ? PERSON : BOT) };
    const comment = state.comments.find(({ id }) => method === 'PATCH' && url.pathname === `${ISSUES}/comments/${id}`);
    return comment
      ? { status: 200, data: Object.assign(comment, { body }) }
      : { status: 404, data: { message: 'Not Found' } };
  }

  function page(url: URL): Answer {
    const size = Math.min(Number(url.searchParams.get('per_page') ?? 30), 100);
    const number = Number(url.searchParams.get('page') ?? 1);
    const link = (to: number, rel: string) =>
      `<${url.origin}${url.pathname}?per_page=${size}&page=${to}>; rel="${rel}"`;
    const links = [
      number > 1 && link(number - 1, 'prev'),
      number * size < state.comments.length && link(number + 1, 'next'),
    ];
    const data = state.comments.slice((number - 1) * size, number * size);
    return { status: 200, data, headers: { link: links.filter(Boolean).join(', ') } };
  }

  const server = createServer(async (request, response) => {
    const [method, url, input] = [request.method, new URL(request.url, state.api), await text(request)];
    state.requests.push(`${method} ${request.url.replace('/api/v3', '').replace('/repos/acme/shop/issues', '')}`);
    if (!request.headers['user-agent'] || request.headers.accept !== 'application/vnd.github+json')
      return send(response, { status: 400 });
    const real = () =>
      answer(method, url, request.headers.authorization?.replace('Bearer ', ''), input && JSON.parse(input).body);
    const fault = state.faults[0]?.method === method ? state.faults.shift() : undefined;
    if (fault?.goesThrough) real();
    send(response, fault?.answer ?? real());
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
  state.api = `http://127.0.0.1:${(server.address() as AddressInfo).port}/api/v3`;
  return state;
}

/** Status 0 drops the connection. */
function send(response: ServerResponse, { status, data, headers }: Answer) {
  if (status === 0) response.destroy();
  else response.writeHead(status, headers).end(typeof data === 'string' ? data : JSON.stringify(data));
}
