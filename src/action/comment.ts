import * as v from 'valibot';
import { SysinitError } from '../../reconciler/index.js';
import { ForbiddenError, type GitHub, request, withRetries } from './github.js';

export interface Comment {
  repository: string;
  /** The pull request's. */
  number: number;
  /** The first line, by which it is found again. */
  marker: string;
  text: string;
}

const account = v.object({ login: v.string(), type: v.string() });
const listed = v.object({ id: v.number(), body: v.nullish(v.string()), user: v.nullish(account) });

type Listed = v.InferOutput<typeof listed>;

/** Makes the comment, or brings it up to date. */
export function upsertComment(github: GitHub, comment: Comment): Promise<void> {
  const issues = `/repos/${comment.repository}/issues`;
  const body = `${comment.marker}\n${comment.text}`;
  // Each try looks first, since a write that got no answer may have gone through.
  return withRetries(async () => {
    const own = await findOwn(github, `${issues}/${comment.number}/comments?per_page=100`, comment.marker);
    if (!own) await request(github, 'POST', `${issues}/${comment.number}/comments`, { body });
    else if (own.body?.trim() !== body.trim()) await request(github, 'PATCH', `${issues}/comments/${own.id}`, { body });
  });
}

async function findOwn(github: GitHub, first: string, marker: string): Promise<Listed | undefined> {
  let self: Promise<string | undefined> | undefined;
  for (let page: string | URL | undefined = first; page !== undefined;) {
    const { data, next } = await request(github, 'GET', page);
    if (!v.is(v.array(listed), data)) throw new SysinitError("GitHub's answer is not a list of comments");
    for (const comment of data.filter(({ body }) => body?.startsWith(marker))) {
      // Anyone can paste the marker, and could then rewrite a plan that we put into their comment.
      const login = await (self ??= ownLogin(github));
      if (login === undefined ? comment.user?.type === 'Bot' : comment.user?.login === login) return comment;
    }
    page = next;
  }
  return undefined;
}

/** Undefined for the token of a workflow or an app, which writes as a bot and may not ask. */
async function ownLogin(github: GitHub): Promise<string | undefined> {
  try {
    const { data } = await request(github, 'GET', '/user');
    return v.is(account, data) ? data.login : undefined;
  } catch (error) {
    if (error instanceof ForbiddenError) return undefined;
    throw error;
  }
}
