import { hostname } from 'node:os';
import { diagnosticFrom, type Progress } from '../../reconciler/index.js';
import type { Account } from '../host/accounts.js';
import { commands } from '../host/process/program.js';
import { decode, encode, type Endpoint, type FromWorker, onLines, type ToWorker } from './protocol.js';

/** Makes this process a worker: it answers calls from standard input with `operations`, until that input ends. */
export function serve(operations: Endpoint): void {
  const running = new Map<number, AbortController>();
  let callerGone = false;
  // Lines that are followed would never end, and nobody is left to read them.
  const endless = new Set<AbortController>();
  const endIfIdle = (): void => {
    if (callerGone) endless.forEach((call) => call.abort());
    if (callerGone && running.size === 0) void operations.close();
  };
  const begin = async (call: CallMessage): Promise<void> => {
    const abort = new AbortController();
    running.set(call.id, abort);
    if (call.name === 'logs') endless.add(abort);
    send(await answer(operations, call, abort.signal));
    running.delete(call.id);
    endIfIdle();
  };

  // A lost caller or terminal is no reason to leave the host half done.
  process.on('SIGHUP', () => undefined);
  for (const stream of [process.stdout, process.stderr]) stream.on('error', () => undefined);
  for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => running.forEach((call) => call.abort()));
  commands.subscribe((words) => send({ type: 'command', words: words as string[] }));

  onLines(process.stdin, (line) => {
    const message = decode<ToWorker>(line);
    if (message?.type === 'become') become(message.account);
    else if (message?.type === 'abort') running.get(message.id)?.abort();
    else if (message) void begin(message);
  });
  for (const event of ['end', 'error']) {
    process.stdin.on(event, () => {
      callerGone = true;
      endIfIdle();
    });
  }
  send({ type: 'ready', hostName: hostname() });
}

type CallMessage = Extract<ToWorker, { type: 'call' }>;

async function answer(
  operations: Endpoint,
  { id, name, request }: CallMessage,
  signal: AbortSignal,
): Promise<FromWorker> {
  try {
    const onProgress = (progress: Progress): void => send({ type: 'progress', id, progress });
    return { type: 'result', id, result: await operations.call(name, request, { signal, onProgress }) };
  } catch (error) {
    const { message, hint } = diagnosticFrom(error);
    return { type: 'error', id, message, hint, stack: error instanceof Error ? error.stack : undefined };
  }
}

/** Done here, and not by the caller, since that user may have no right to run the caller's Node. */
function become({ name, uid, gid }: Account): void {
  const identity = process as NodeJS.Process & { initgroups(user: string, group: number): void };
  process.chdir('/');
  identity.initgroups(name, gid);
  process.setgid?.(gid);
  process.setuid?.(uid);
}

function send(message: FromWorker): void {
  process.stdout.write(encode(message));
}
