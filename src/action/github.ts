import { setTimeout as sleep } from 'node:timers/promises';
import * as v from 'valibot';
import { diagnosticFrom, SysinitError } from '../../reconciler/index.js';
import { callApi, type HttpAnswer, waitAskedFor } from '../host/http/send.js';
import { proxiesOf } from '../host/scope-context.js';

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
  if (!/^[!-~]+$/.test(token))
    throw new SysinitError('the token holds a space or a line break', { hint: 'check the "token" input' });
  const headers = {
    accept: 'application/vnd.github+json',
    authorization: `Bearer ${token}`,
    'content-type': 'application/json',
    'x-github-api-version': '2022-11-28',
  };
  const what = `${method} ${url.pathname}`;
  const options = { method, headers, body: body && JSON.stringify(body), proxies: proxiesOf(process.env) };
  const answer = await callApi(url, { ...options, signal: AbortSignal.timeout(TIMEOUT) }).catch((error: Error) => {
    throw new TransientError(`GitHub did not answer ${what}: ${diagnosticFrom(error.cause ?? error).message}`);
  });
  const { output: data } = v.safeParse(v.pipe(v.string(), v.parseJson()), answer.text);
  if (answer.status >= 300) throw failureOf(answer, what, data);
  const next = /<([^>]+)>;\s*rel="next"/.exec(String(answer.headers.link))?.[1];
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

function failureOf({ status, headers }: HttpAnswer, what: string, data: unknown): SysinitError {
  const said = v.is(v.object({ message: v.string() }), data) ? data.message : '';
  const message = `GitHub answered ${what} with ${status} ${said}`.trim();
  if (status === 403 || status === 429) {
    const wait = waitAskedFor(headers);
    if (wait !== undefined) return new TransientError(message, wait);
    return status === 429 || /rate limit/i.test(said)
      ? new TransientError(message, UNSTATED_WAIT)
      : new ForbiddenError(message);
  }
  // A comment that was deleted since we listed it is made anew at the next try.
  if (status >= 500 || (status === 404 && what.startsWith('PATCH'))) return new TransientError(message);
  return new SysinitError(message, { hint: status === 401 || status === 404 ? 'check the "token" input' : undefined });
}
