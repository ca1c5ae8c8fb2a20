import * as v from 'valibot';
import type { Hooks, Progress } from '../../reconciler/index.js';
import type { Account } from '../host/accounts.js';

/** Operations by name, with plain JSON for requests and results. A worker serves one, and its caller gets one. */
export interface Endpoint {
  call(name: string, request: unknown, hooks?: Hooks): Promise<unknown>;
  close(): Promise<void>;
}

/** One JSON object a line, after a first line with the worker's own code. Both ends are always the same build. */
export type ToWorker =
  | { type: 'become'; account: Account }
  | { type: 'call'; id: number; name: string; request: unknown }
  | { type: 'abort'; id: number };

export type FromWorker =
  | { type: 'ready'; hostName: string }
  | { type: 'command'; words: string[] }
  | { type: 'progress'; id: number; progress: Progress }
  | { type: 'result'; id: number; result: unknown }
  | { type: 'error'; id: number; message: string; hint?: string; stack?: string };

// A login script may print before the worker does, and need not end its line.
const MARK = '\u001esysinit ';
const ENVELOPE = v.pipe(
  v.string(),
  v.parseJson(),
  v.looseObject({
    type: v.picklist(['become', 'call', 'abort', 'ready', 'command', 'progress', 'result', 'error']),
    id: v.optional(v.number()),
  }),
);

export function encode(message: ToWorker | FromWorker): string {
  return `${MARK}${JSON.stringify(message)}\n`;
}

/** Undefined for a line that is not ours, or was cut off. */
export function decode<Message extends ToWorker | FromWorker>(line: string): Message | undefined {
  const start = line.indexOf(MARK);
  const parsed = start === -1 ? undefined : v.safeParse(ENVELOPE, line.slice(start + MARK.length));
  return parsed?.success ? (parsed.output as Message) : undefined;
}

/** Splits at line feeds alone: JSON leaves other line separators as they are. */
export function onLines(stream: NodeJS.ReadableStream, handle: (line: string) => void): void {
  let partial = '';
  stream.setEncoding('utf8').on('data', (chunk: string) => {
    const lines = chunk.split('\n');
    lines[0] = partial + lines[0];
    partial = lines.pop() ?? '';
    lines.forEach(handle);
  });
}
