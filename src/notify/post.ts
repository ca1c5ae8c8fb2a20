import { readFileSync } from 'node:fs';
import { SysinitError } from '../../reconciler/index.js';
import { describeFsError } from '../host/files/errors.js';
import { callApi, waitAskedFor } from '../host/http/send.js';
import { proxiesOf } from '../host/scope-context.js';
import { DeliveryError } from './queue.js';

const TIMEOUT = 15_000;
/** These are about the request itself. A 401 or a 403 may be a rate limit, or a token that is about to be replaced. */
const FINAL_STATUSES = [400, 404, 405, 410, 413, 422];

/** Its errors name neither the URL nor what the server said, since either may hold a secret. */
export async function postJson(
  url: URL,
  body: object,
  signal: AbortSignal,
  headers: Record<string, string> = {},
): Promise<void> {
  const overdue = AbortSignal.timeout(TIMEOUT);
  const { status, headers: answer } = await callApi(url, {
    method: 'POST',
    headers: { 'content-type': 'application/json', ...headers },
    body: JSON.stringify(body),
    signal: AbortSignal.any([signal, overdue]),
    proxies: proxiesOf(process.env),
  }).catch((error: NodeJS.ErrnoException) => {
    const why = error instanceof SysinitError ? error.message : `it could not be reached (${error.code ?? error.name})`;
    throw new DeliveryError(overdue.aborted ? 'it gave no answer in time' : why, true);
  });
  if (status >= 300)
    throw new DeliveryError(
      `it answered ${status}`,
      status >= 400 && !FINAL_STATUSES.includes(status),
      waitAskedFor(answer),
    );
}

/** The lines of a file of secrets. It is read for each use, so that the manifests may write it, or change it. */
export function readSecretLines(path: string): string[] {
  try {
    const lines = readFileSync(path, 'utf8').split(/\r?\n/);
    return lines.map((line) => line.trim()).filter((line) => line !== '' && !line.startsWith('#'));
  } catch (error) {
    throw new SysinitError(`cannot read ${path}: ${describeFsError(error)}`);
  }
}
