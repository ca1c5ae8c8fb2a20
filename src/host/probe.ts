import { setMaxListeners } from 'node:events';
import { diagnosticFrom, formatTimespan, type Health } from '../../reconciler/index.js';
import { describeEnding, runProgram } from './process/program.js';

/** One try of a health check. Returns the reason if it fails. */
export async function probe(
  { http, tcp, exec }: Health,
  timeout: number,
  giveUp: AbortSignal,
): Promise<string | undefined> {
  const stop = new AbortController();
  const abort = (): void => stop.abort();
  const timer = setTimeout(abort, timeout);
  // The probes of all units share it.
  setMaxListeners(Infinity, giveUp);
  giveUp.addEventListener('abort', abort);
  const fault = await (
    http ? probeHttp(http, stop.signal) : tcp ? probeTcp(tcp, stop.signal) : probeProgram(exec ?? [], stop.signal)
  ).catch((error: unknown) => diagnosticFrom(error).message || String((error as NodeJS.ErrnoException).code));
  clearTimeout(timer);
  giveUp.removeEventListener('abort', abort);
  return fault !== undefined && stop.signal.aborted ? `no answer within ${formatTimespan(timeout)}` : fault;
}

/** A redirect passes, and is not followed: it shows that this service answers. */
async function probeHttp(url: string, signal: AbortSignal): Promise<string | undefined> {
  const { get } = /^https:/i.test(url) ? await import('node:https') : await import('node:http');
  return new Promise((resolve, reject) => {
    get(url, { signal, agent: false }, (response) => {
      const { statusCode = 0 } = response;
      response.destroy();
      resolve(statusCode >= 200 && statusCode < 400 ? undefined : `HTTP status ${statusCode}`);
    }).on('error', reject);
  });
}

async function probeTcp(address: string, signal: AbortSignal): Promise<undefined> {
  const { connect } = await import('node:net');
  const colon = address.lastIndexOf(':');
  const [host, port] = [
    colon === -1 ? '127.0.0.1' : address.slice(0, colon).replace(/^\[|\]$/g, ''),
    Number(address.slice(colon + 1)),
  ];
  return new Promise((resolve, reject) => {
    const socket = connect({ host, port, signal }, () => {
      socket.destroy();
      resolve(undefined);
    }).on('error', reject);
  });
}

async function probeProgram(words: string[], signal: AbortSignal): Promise<string | undefined> {
  const ended = await runProgram(words, { signal, private: true });
  if (ended.ok) return undefined;
  const lastWords = (ended.stderr || ended.stdout).trim().split('\n').at(-1)?.slice(0, 200);
  return describeEnding(words, ended) + (lastWords ? `: ${lastWords}` : '');
}
