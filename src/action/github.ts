import { setTimeout as sleep } from 'node:timers/promises';
import * as v from 'valibot';
import { diagnosticFrom, SysinitError } from '../../reconciler/index.js';

export interface GitHub {
  /** The root of the REST API. On an enterprise server it has a path. */
  api: string;
  token: string;
}

/** The token lacks the right, or the conversation is locked. */
export class ForbiddenError extends SysinitError {}

/** A failure that may pass. `wait` is the time that GitHub asks for, in milliseconds. */
class TransientError extends SysinitError {
  constructor(
    message: string,
    readonly wait?: number,
  ) {
    super(message);
  }
}

const [TRIES, FIRST_PAUSE, LONGEST_WAIT, TIMEOUT] = [3, 500, 120_000, 30_000];
const UNSTATED_WAIT = 60_000;

/** One request. `target` is a path below the API's root, or the `next` of an earlier answer. */
export async function request(
  { api, token }: GitHub,
  method: 'GET' | 'POST' | 'PATCH',
  target: string | URL,
  body?: object,
): Promise<{ data: unknown; next?: URL }> {
  const url = typeof target === 'string' ? new URL(api.replace(/\/$/, '') + target) : target;
  if (url.origin !== new URL(api).origin)
    throw new SysinitError(`GitHub's next page is at ${url.origin}, which is not its API`);
  // fetch would quote a header that it cannot send.
  if (!/^[!-~]+$/.test(token))
    throw new SysinitError('the token holds a space or a line break', { hint: 'check the "token" input' });
  const headers = {
    accept: 'application/vnd.github+json',
    authorization: `Bearer ${token}`,
    'content-type': 'application/json',
    'user-agent': 'sysinit',
    'x-github-api-version': '2022-11-28',
  };
  const what = `${method} ${url.pathname}`;
  let response: Response, text: string;
  try {
    response = await fetch(url, {
      method,
      headers,
      body: body && JSON.stringify(body),
      signal: AbortSignal.timeout(TIMEOUT),
    });
    text = await response.text();
  } catch (error) {
    throw new TransientError(
      `GitHub did not answer ${what}: ${diagnosticFrom((error as Error).cause ?? error).message}`,
    );
  }
  const { output: data } = v.safeParse(v.pipe(v.string(), v.parseJson()), text);
  if (!response.ok) throw failureOf(response, what, data);
  const next = /<([^>]+)>;\s*rel="next"/.exec(response.headers.get('link') ?? '')?.[1];
  return { data, next: next === undefined ? undefined : new URL(next, url) };
}

/** Runs `work` again after a failure that may pass, when GitHub says that it may. */
export async function withRetries(work: () => Promise<void>): Promise<void> {
  for (let attempt = 1; ; attempt += 1) {
    try {
      return await work();
    } catch (error) {
      if (!(error instanceof TransientError)) throw error;
      const wait = error.wait ?? FIRST_PAUSE * attempt ** 2;
      if (attempt === TRIES || wait > LONGEST_WAIT)
        throw new SysinitError(error.message, {
          hint: 'the plan is in the job summary; run the job again later for the comment',
        });
      await sleep(wait);
    }
  }
}

function failureOf({ status, headers }: Response, what: string, data: unknown): SysinitError {
  const said = v.is(v.object({ message: v.string() }), data) ? data.message : '';
  const message = `GitHub answered ${what} with ${status} ${said}`.trim();
  if (status === 403 || status === 429) {
    const [after, reset] = [headers.get('retry-after'), Number(headers.get('x-ratelimit-reset'))];
    if (after !== null && /^\d+$/.test(after)) return new TransientError(message, Number(after) * 1000);
    if (headers.get('x-ratelimit-remaining') === '0')
      return new TransientError(message, Math.max(0, reset * 1000 - Date.now()));
    return status === 429 || /rate limit/i.test(said)
      ? new TransientError(message, UNSTATED_WAIT)
      : new ForbiddenError(message);
  }
  // A comment that was deleted since we listed it is made anew at the next try.
  if (status >= 500 || (status === 404 && what.startsWith('PATCH'))) return new TransientError(message);
  return new SysinitError(message, { hint: status === 401 || status === 404 ? 'check the "token" input' : undefined });
}
