import { expect, test } from 'vitest';
import { upsertComment } from '../../../src/action/comment.js';
import { BOT, PERSON, standIn, TOKENS } from './stand-in.js';

const MARKER = '<!-- mark -->';
const LIST = 'GET /7/comments?per_page=100';

const keep = ({ api }: { api: string }, token = TOKENS.workflow) =>
  upsertComment({ api, token }, { repository: 'acme/shop', number: 7, marker: MARKER, text: 'new' });

test('our comment is found on a later page, and is written only if it differs', async () => {
  const github = await standIn();
  for (let count = 0; count < 230; count += 1) github.add('Looks good');
  const own = github.add(`${MARKER}\nold`, BOT);
  await keep(github);
  await keep(github);
  expect(own.body).toBe(`${MARKER}\nnew`);
  const search = [LIST, `${LIST}&page=2`, `${LIST}&page=3`, 'GET /user'];
  expect(github.requests).toEqual([...search, `PATCH /comments/${own.id}`, ...search]);
});

test("someone else's comment with our marker is left alone", async () => {
  const github = await standIn();
  github.add(`${MARKER}\npasted`, { login: 'stranger', type: 'User' });
  github.add(`${MARKER}\nby a deleted account`, null);
  github.add(`> ${MARKER}\nquoted`, BOT);
  const before = structuredClone(github.comments);
  await keep(github);
  expect(github.comments).toEqual([...before, expect.objectContaining({ body: `${MARKER}\nnew` })]);
});

test("a person's token keeps that person's comment", async () => {
  const github = await standIn();
  github.add(`${MARKER}\nold`, BOT);
  github.add(`${MARKER}\nold`, PERSON);
  await keep(github, TOKENS.personal);
  expect(github.comments.map(({ body }) => body.slice(-3))).toEqual(['old', 'new']);
});

test.for([
  ['a secondary rate limit', { method: 'POST', answer: { status: 403, headers: { 'retry-after': '0' } } }],
  [
    'a primary rate limit',
    { method: 'GET', answer: { status: 429, headers: { 'x-ratelimit-remaining': '0', 'x-ratelimit-reset': '1' } } },
  ],
  ['a dropped connection', { method: 'GET', answer: { status: 0 } }],
  [
    'a write that went through but answered 502',
    { method: 'POST', answer: { status: 502, data: '<html>' }, goesThrough: true },
  ],
] as const)('there is one comment after %s', async ([, fault]) => {
  const github = await standIn();
  github.faults.push(fault);
  await keep(github);
  expect(github.faults).toEqual([]);
  expect(github.comments).toHaveLength(1);
});

test('a comment that is gone between the look and the write is tried again', async () => {
  const github = await standIn();
  github.add(`${MARKER}\nold`, BOT);
  github.faults.push({ method: 'PATCH', answer: { status: 404 } });
  await keep(github);
  expect(github.comments[0].body).toBe(`${MARKER}\nnew`);
});

test.for([
  ['a limit that lasts an hour', { status: 403, headers: { 'retry-after': '3600' } }, 1, 'with 403'],
  ['a limit that stays', { status: 429, headers: { 'retry-after': '0' } }, 3, 'with 429'],
  ['a bad token', { status: 401, data: { message: 'Bad credentials' } }, 1, '401 Bad credentials'],
  ['a pull request that is gone', { status: 410 }, 1, 'with 410'],
  ['an answer that is no list', { status: 200, data: '<html>' }, 1, 'not a list'],
] as const)('it gives up on %s', async ([, answer, requests, message]) => {
  const github = await standIn();
  github.faults.push(...Array(5).fill({ method: 'GET', answer }));
  await expect(keep(github)).rejects.toThrow(message);
  expect(github.requests).toHaveLength(requests);
});

test('the token does not follow a next page to another server', async () => {
  const [github, other] = [await standIn(), await standIn()];
  github.faults.push({
    method: 'GET',
    answer: { status: 200, data: [], headers: { link: `<${other.api}/more>; rel="next"` } },
  });
  await expect(keep(github)).rejects.toThrow('not its API');
  expect(other.requests).toEqual([]);
});
