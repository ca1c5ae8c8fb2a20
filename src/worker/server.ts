import { hostname } from 'node:os';
import { diagnosticFrom } from '../../reconciler/problem.js';
import type { Account } from '../host/accounts.js';
import { commands } from '../host/program.js';
import { localMachine, type Operation } from '../operations/machine.js';
import { decode, encode, type FromWorker, onLines, type ToWorker } from './protocol.js';

const machine = localMachine();
const running = new Map<number, AbortController>();
let callerGone = false;

// A lost caller or terminal is no reason to leave the host half done.
process.on('SIGHUP', () => undefined);
for (const stream of [process.stdout, process.stderr]) stream.on('error', () => undefined);
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => running.forEach((call) => call.abort()));
commands.subscribe((words) => send({ type: 'command', words: words as string[] }));

onLines(process.stdin, (line) => {
  const message = decode<ToWorker>(line);
  if (message?.type === 'become') become(message.account);
  else if (message?.type === 'abort') running.get(message.id)?.abort();
  else if (message) void answer(message);
});
for (const event of ['end', 'error']) {
  process.stdin.on(event, () => {
    callerGone = true;
    endIfIdle();
  });
}
send({ type: 'ready', hostName: hostname() });

async function answer({ id, name, request }: Extract<ToWorker, { type: 'call' }>): Promise<void> {
  const call = new AbortController();
  running.set(id, call);
  try {
    const result = await machine.call(name as Operation, request as never, {
      signal: call.signal,
      onProgress: (progress) => send({ type: 'progress', id, progress }),
    });
    send({ type: 'result', id, result });
  } catch (error) {
    const { message, hint } = diagnosticFrom(error);
    send({ type: 'error', id, message, hint, stack: error instanceof Error ? error.stack : undefined });
  }
  running.delete(id);
  endIfIdle();
}

/** Done here, and not by the caller, since that user may have no right to run the caller's Node. */
function become({ name, uid, gid }: Account): void {
  const identity = process as NodeJS.Process & { initgroups(user: string, group: number): void };
  process.chdir('/');
  identity.initgroups(name, gid);
  process.setgid?.(gid);
  process.setuid?.(uid);
}

function endIfIdle(): void {
  if (callerGone && running.size === 0) void machine.close();
}

function send(message: FromWorker): void {
  process.stdout.write(encode(message));
}
