import { type Health, instanceOf, withInstanceIn } from '../../../reconciler/index.js';
import { quoted } from '../collector.js';
import type { LoadContext } from '../context.js';
import { readDuration, readFields, readValue } from '../fields.js';
import { HEALTH_KEYS } from '../keys.js';
import type { Node } from '../node.js';
import { readCommand } from './command.js';

const DEFAULT_HOST = '127.0.0.1';

/** `units` are those that will be probed. For an instance, the probe must be sound with its name in place of `%i`. */
export function readHealth(context: LoadContext, node: Node, units: string[]): Health {
  const fields = readFields(context, node, 'health', HEALTH_KEYS);
  const [, second] = [fields.http, fields.tcp, fields.exec].filter((probe) => probe !== undefined);
  if (second) context.error(second.place, 'health takes one probe', 'Keep one of http, tcp and exec.');
  const timeout = readDuration(context, fields.timeout, 'timeout');
  if (timeout === 0)
    context.error(fields.timeout?.place, 'no probe can pass within a timeout of 0', 'Write a time such as 30s.');
  return {
    settle: readDuration(context, fields.settle, 'settle'),
    timeout,
    http: fields.http && readUrl(context, fields.http, units),
    tcp: fields.tcp && readAddress(context, fields.tcp, units),
    exec: fields.exec && readCommand(context, fields.exec, 'exec'),
  };
}

function readUrl(context: LoadContext, node: Node, units: string[]): string | undefined {
  const url = readValue(context, node, 'http');
  if (!url || url.placeholder) return url?.text;
  const isUrl = (text: string): boolean => /^https?:\/\/\S+$/i.test(text) && URL.canParse(text);
  const unit = units.find((name) => !isUrl(withInstanceIn(url.text, name)));
  if (unit === undefined) return url.text;
  const hint = instanceHint(url.text, unit) ?? 'Write it as http://127.0.0.1:8000/up.';
  return context.error(node.place, 'http must be an http or https URL', hint);
}

function readAddress(context: LoadContext, node: Node, units: string[]): string | undefined {
  const address = readValue(context, node, 'tcp');
  if (!address || address.placeholder) return address?.text;
  const unit = units.find((name) => !normalAddress(withInstanceIn(address.text, name)));
  if (unit === undefined) return normalAddress(address.text) ?? address.text;
  const hint = instanceHint(address.text, unit) ?? 'Write it as 5432, 127.0.0.1:5432 or "[::1]:5432".';
  return context.error(node.place, 'tcp must be a port, or a host and a port', hint);
}

function normalAddress(text: string): string | undefined {
  const [, host = DEFAULT_HOST, port] = /^(?:([\w.-]+|\[[\da-f:.]+\]):)?(\d{1,5})$/i.exec(text) ?? [];
  return Number(port) >= 1 && Number(port) <= 65_535 ? `${host}:${Number(port)}` : undefined;
}

function instanceHint(text: string, unit: string): string | undefined {
  if (!text.includes('%i')) return undefined;
  const instance = instanceOf(unit);
  return instance
    ? `It is none with ${quoted(instance)} in place of %i. Where %i is the port, name each instance for its port.`
    : `%i is an instance's name, and ${unit} is no template.`;
}
