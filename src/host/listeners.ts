import { closeSync, openSync, readFileSync, readSync, statSync } from 'node:fs';
import { posix } from 'node:path';
import { isRoot } from './accounts.js';

// PID 1's view counts, since this process may have a network or a /tmp of its own.
const TABLES = '/proc/1/net';
const TCP_LISTEN = '0A';
const ACCEPTS_CONNECTIONS = 0x10000;

/** Takes lines such as `ListenStream=80`, and returns those for which it is certain that nothing listens. */
export function findClosedListeners(listeners: string[]): Set<string> {
  const tables = new Map<string, Set<string>>();
  const lookUp = (name: string, read: (name: string) => Set<string>): Set<string> => {
    const table = tables.get(name) ?? read(name);
    return tables.set(name, table).get(name) ?? table;
  };
  const isClosed = (line: string): boolean => {
    const [key = '', address = ''] = line.split(/=(.*)/s);
    if (address.startsWith('/') && !isSpecialFile(address)) return true;
    if (key === 'ListenFIFO') return false;
    if (/^[/@]/.test(address)) return !lookUp('unix', readUnixNames).has(unixName(address));
    const port = /^(?:[\d.]+:|\[[^\]]+\]:)?([1-9]\d*)(?:%.*)?$/.exec(address)?.[1];
    const protocol = key === 'ListenStream' ? 'tcp' : 'udp';
    return port !== undefined && !lookUp(protocol, readPorts).has(port);
  };
  return new Set(
    listeners.filter((line) => {
      try {
        return isClosed(line);
      } catch {
        // What this user may not see is taken to be in order.
        return false;
      }
    }),
  );
}

function isSpecialFile(path: string): boolean {
  const isThere = (at: string): boolean => {
    const stats = statSync(at, { throwIfNoEntry: false });
    return stats !== undefined && (stats.isSocket() || stats.isFIFO());
  };
  return isThere(path) || (isRoot() && isThere(`/proc/1/root${path}`));
}

function unixName(address: string): string {
  return address.startsWith('@') ? address : posix.normalize(address).replace(/^\/var(?=\/run\/)/, '');
}

/** A connection has the name of the socket that accepted it, and may outlive that. */
function readUnixNames(): Set<string> {
  const rows = readFileSync(`${TABLES}/unix`, 'utf8').matchAll(/^\w+: \w+ \w+ (\w+) (\w+) \w+ +\d+ (.+)$/gm);
  const bound = [...rows].filter(
    ([, flags = '', type]) => type === '0002' || parseInt(flags, 16) & ACCEPTS_CONNECTIONS,
  );
  return new Set(bound.map(([, , , name = '']) => unixName(name)));
}

function readPorts(protocol: string): Set<string> {
  const ipv6 = statSync(`${TABLES}/${protocol}6`, { throwIfNoEntry: false }) ? [`${protocol}6`] : [];
  const rows = [protocol, ...ipv6].flatMap((table) => readSocketRows(table, protocol === 'tcp'));
  return new Set(rows.map(([, port = '']) => String(parseInt(port, 16))));
}

/** A busy host has very many connections, but the kernel lists the listening sockets first. */
function readSocketRows(table: string, onlyListening: boolean): RegExpExecArray[] {
  const descriptor = openSync(`${TABLES}/${table}`, 'r');
  const [rows, buffer] = [new Array<RegExpExecArray>(), Buffer.alloc(65_536)];
  try {
    for (let rest = '', size; (size = readSync(descriptor, buffer)) > 0;) {
      const lines = (rest + buffer.toString('latin1', 0, size)).split('\n');
      rest = lines.pop() ?? '';
      for (const line of lines) {
        const row = /^ *\d+: \w+:(\w+) \w+:\w+ (\w+)/.exec(line);
        if (row && onlyListening && row[2] !== TCP_LISTEN) return rows;
        if (row) rows.push(row);
      }
    }
    return rows;
  } finally {
    closeSync(descriptor);
  }
}
