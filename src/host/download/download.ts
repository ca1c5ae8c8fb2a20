import { createHash } from 'node:crypto';
import { closeSync, createReadStream, fsyncSync, openSync, writeFileSync } from 'node:fs';
import type { IncomingMessage } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { type Download, type FetchOptions, formatTimespan, SysinitError } from '../../../reconciler/index.js';
import { describeFsError, hasErrno, hintForDisk } from '../files/errors.js';
import { LARGEST_RELEASE } from '../limits.js';
import type { Proxies } from '../scope-context.js';
import { request } from './request.js';

const RETRY_DELAYS = [500, 1000, 2000, 4000];
const LONGEST_SILENCE = 30_000;
const PROGRESS_INTERVAL = 200;
const PASSING_STATUSES = [408, 425, 429, 500, 502, 503, 504];
const PASSING_ERRORS = ['ECONNRESET', 'ECONNREFUSED', 'ETIMEDOUT', 'EAI_AGAIN', 'EPIPE', 'ENETUNREACH', 'EHOSTUNREACH'];

/** A fault that another try may not have. */
class PassingFault extends SysinitError {}

type Options = FetchOptions & { proxies?: Proxies };

/** Streams a download into a file that only we can read, and checks its digest. The caller removes the file if it fails. */
export async function downloadTo(path: string, download: Download, options: Options): Promise<void> {
  const overdue = AbortSignal.timeout(Math.min(Math.ceil(options.timeout), 2 ** 31 - 1));
  const signal = AbortSignal.any([overdue, ...(options.signal ? [options.signal] : [])]);
  try {
    for (const delay of [...RETRY_DELAYS, undefined]) {
      const fault = await tryOnce(path, download, { ...options, signal });
      if (!fault) return;
      if (!(fault instanceof PassingFault)) throw fault;
      if (delay === undefined) throw new SysinitError(`${fault.message}, at each of ${RETRY_DELAYS.length + 1} tries`);
      signal.throwIfAborted();
      options.onRetry?.(fault.message);
      await sleep(delay, undefined, { signal });
    }
  } catch (error) {
    if (!overdue.aborted) throw error;
    throw new SysinitError(`it did not end within ${formatTimespan(options.timeout)}`, { hint: 'raise --timeout' });
  }
}

async function tryOnce(
  path: string,
  download: Download,
  { signal, proxies, onTransfer }: Options & { signal: AbortSignal },
): Promise<SysinitError | undefined> {
  const ended = new AbortController();
  const silence = setTimeout(() => ended.abort(), LONGEST_SILENCE);
  let [received, total, shownAt] = [0, undefined as number | undefined, 0];
  try {
    const response = download.fetchedTo
      ? undefined
      : await request(download, AbortSignal.any([signal, ended.signal]), proxies);
    if (response) total = checkAnswer(response);
    const [hash, descriptor] = [createHash('sha256'), openSync(path, 'w', 0o600)];
    try {
      for await (const chunk of (response ?? createReadStream(download.fetchedTo ?? '')) as AsyncIterable<Buffer>) {
        checkSize((received += chunk.length));
        hash.update(chunk);
        writeFileSync(descriptor, chunk);
        silence.refresh();
        if (performance.now() - shownAt < PROGRESS_INTERVAL) continue;
        shownAt = performance.now();
        onTransfer?.(received, total);
      }
      fsyncSync(descriptor);
    } finally {
      closeSync(descriptor);
    }
    onTransfer?.(received, received);
    const digest = hash.digest('hex');
    const hint = 'if that is the file that you want, write that digest; otherwise check the URL';
    return digest === download.sha256
      ? undefined
      : new SysinitError(`its sha256 is ${digest}, and not ${download.sha256}`, { hint });
  } catch (error) {
    if (ended.signal.aborted) return new PassingFault(`nothing came for ${formatTimespan(LONGEST_SILENCE)}`);
    return faultOf(error, received, total);
  } finally {
    clearTimeout(silence);
    ended.abort();
  }
}

/** Returns the length, if the server names one. */
function checkAnswer({ statusCode = 0, headers }: IncomingMessage): number | undefined {
  const message = `the server answered ${statusCode}`;
  if (PASSING_STATUSES.includes(statusCode)) throw new PassingFault(message);
  if (statusCode !== 200)
    throw new SysinitError(message, {
      hint: statusCode === 407 ? "check the proxy's password" : 'check the URL and the headers',
    });
  const length = Number(headers['content-length']) || undefined;
  checkSize(length ?? 0);
  return length;
}

function checkSize(bytes: number): void {
  if (bytes > LARGEST_RELEASE.bytes) throw new SysinitError(`it is over the limit of ${LARGEST_RELEASE.shownBytes}`);
}

function faultOf(error: unknown, received: number, total?: number): SysinitError {
  if (error instanceof SysinitError) return error;
  const message = describeFsError(error) || String((error as NodeJS.ErrnoException).code);
  if (!hasErrno(error, ...PASSING_ERRORS)) return new SysinitError(message, { hint: hintForDisk(error), cause: error });
  return new PassingFault(
    received > 0 ? `it was cut off after ${received}${total ? ` of ${total}` : ''} bytes` : message,
  );
}
