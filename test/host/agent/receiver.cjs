// Stands in for chat services and forges on port 8100. It holds each request to their shapes and limits, and logs it.
const { appendFileSync } = require('node:fs');
const { createServer } = require('node:http');
const { text } = require('node:stream/consumers');

const SHA = '([0-9a-f]{40})';
const fits = (value, most) => typeof value === 'string' && value !== '' && [...value].length <= most;
const isOneOf = (value, words) => words.split(' ').includes(value);
const FORGES = {
  github: {
    path: `/repos/git/config/statuses/${SHA}`,
    isKnown: (headers) => headers.authorization === 'Bearer forge-token' && headers['user-agent'],
    isValid: (body) => isOneOf(body.state, 'error failure pending success') && fits(body.description, 140),
  },
  gitlab: {
    path: `/api/v4/projects/srv%2Fgit%2Fconfig/statuses/${SHA}`,
    isKnown: (headers) => headers['private-token'] === 'forge-token',
    isValid: (body) => isOneOf(body.state, 'pending running success failed canceled') && fits(body.description, 255),
  },
  gitea: {
    path: `/api/v1/repos/git/config/statuses/${SHA}`,
    isKnown: (headers) => headers.authorization === 'token forge-token',
    isValid: (body) => isOneOf(body.state, 'pending success error failure warning'),
  },
};
let limited = 0;

function answer({ method, url, headers }, body) {
  if (method !== 'POST' || headers['content-type'] !== 'application/json') return [400];
  if (url.startsWith('/limited') && limited++ < 2) return [429, { 'retry-after': '1' }];
  if (/^\/(chat|limited)/.test(url)) return [fits(body.text, 4000) && fits(body.content, 2000) ? 204 : 400];
  for (const [forge, { path, isKnown, isValid }] of Object.entries(FORGES)) {
    const [, commit] = new RegExp(`^${path}$`).exec(url) ?? [];
    if (commit) return [!isKnown(headers) ? 401 : isValid(body) ? 201 : 422, {}, { forge, commit }];
  }
  return [404];
}

createServer(async (request, response) => {
  const body = JSON.parse(await text(request));
  if (request.url.startsWith('/silent')) return;
  const [status, headers, about] = answer(request, body);
  appendFileSync('/srv/received', `${JSON.stringify({ url: request.url, status, ...about, body })}\n`);
  response.writeHead(status, headers).end();
}).listen(8100, '127.0.0.1', () => console.log('listening'));
