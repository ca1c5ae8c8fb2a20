import { type Health, parseTimespan, splitWords } from '../../../reconciler/index.js';
import type { LoadContext } from '../context.js';
import { readFields, readSegments, readText, readValue } from '../fields.js';
import { HEALTH_KEYS } from '../keys.js';
import type { Node } from '../node.js';
import { readArgv } from '../render/values.js';

// Node's timers go no further than 24 days.
const LONGEST_WAIT = 24 * 86_400_000;

export function readHealth(context: LoadContext, node: Node): Health {
  const fields = readFields(context, node, 'health', HEALTH_KEYS);
  const [, second] = [fields.http, fields.tcp, fields.exec].filter((probe) => probe !== undefined);
  if (second) context.error(second.place, 'health takes one probe', 'Keep one of http, tcp and exec.');
  const timeout = readDuration(context, fields.timeout, 'timeout');
  if (timeout === 0)
    context.error(fields.timeout?.place, 'no probe can pass within a timeout of 0', 'Write a time such as 30s.');
  return {
    settle: readDuration(context, fields.settle, 'settle'),
    timeout,
    http: fields.http && readUrl(context, fields.http),
    tcp: fields.tcp && readAddress(context, fields.tcp),
    exec: fields.exec && readCommand(context, fields.exec),
  };
}

function readDuration(context: LoadContext, node: Node | undefined, what: string): number | undefined {
  const text = readText(context, node, what);
  if (text === undefined) return undefined;
  const milliseconds = parseTimespan(text) ?? Infinity;
  if (milliseconds <= LONGEST_WAIT) return milliseconds;
  return context.error(
    node?.place,
    `${what} must be a time span of at most 24 days`,
    'Write it as 500ms, 30s or 2min.',
  );
}

function readUrl(context: LoadContext, node: Node): string | undefined {
  const url = readValue(context, node, 'http');
  if (!url || url.placeholder || (/^https?:\/\/\S+$/i.test(url.text) && URL.canParse(url.text))) return url?.text;
  return context.error(node.place, 'http must be an http or https URL', 'Write it as http://127.0.0.1:8000/up.');
}

function readAddress(context: LoadContext, node: Node): string | undefined {
  const address = readValue(context, node, 'tcp');
  if (!address || address.placeholder) return address?.text;
  const [, host = '127.0.0.1', port] = /^(?:([\w.-]+|\[[\da-f:.]+\]):)?(\d{1,5})$/i.exec(address.text) ?? [];
  if (Number(port) >= 1 && Number(port) <= 65_535) return `${host}:${Number(port)}`;
  return context.error(
    node.place,
    'tcp must be a port, or a host and a port',
    'Write it as 5432, 127.0.0.1:5432 or "[::1]:5432".',
  );
}

function readCommand(context: LoadContext, node: Node): string[] | undefined {
  const argv =
    node.kind === 'list' || node.kind === 'mapping'
      ? readArgv(context, node, 'exec')?.map(({ text }) => text)
      : splitCommand(context, node);
  if (!argv || (argv[0] && !argv.some((word) => word.includes('\0')))) return argv;
  return context.error(
    node.place,
    'exec names no program, or holds a NUL',
    'Write it as [/path/to/program, argument].',
  );
}

// What ${{ }} puts in is replaced by a marker during the splitting, so that it is never split itself.
function splitCommand(context: LoadContext, node: Node): string[] | undefined {
  const segments = readSegments(context, node, 'exec');
  const marked = segments?.map(({ text, literal }, index) => (literal ? `\uFDD0${index}\uFDD1` : text)).join('');
  if (marked === undefined) return undefined;
  return splitWords(marked).map((word) =>
    word.replace(/\uFDD0(\d+)\uFDD1/g, (whole, index: string) => segments?.[Number(index)]?.text ?? whole),
  );
}
