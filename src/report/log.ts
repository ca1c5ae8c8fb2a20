import { fstatSync } from 'node:fs';
import { type Logger, pino } from 'pino';
import { printable, printableJson, styleFor } from './style.js';

export type { Logger };

const PRIORITIES: Record<string, number | undefined> = { error: 3, warn: 4, info: 6, debug: 7 };

/** pino's JSON lines on standard error, which the journal gets with their priorities; on a terminal, the same as text. */
export function createLogger(verbose: boolean): Logger {
  const options = { level: verbose ? 'debug' : 'info', base: undefined, timestamp: pino.stdTimeFunctions.isoTime };
  const render = process.stderr.isTTY ? readable : isJournal() ? withPriority : printableJson;
  return pino(
    { ...options, formatters: { level: (level) => ({ level }) } },
    { write: (line) => void process.stderr.write(render(line)) },
  );
}

/** As systemd.exec(5) has it: a child inherits the variable even if its output goes elsewhere. */
function isJournal(): boolean {
  const { dev, ino } = fstatSync(2);
  return process.env.JOURNAL_STREAM === `${dev}:${ino}`;
}

function withPriority(line: string): string {
  const { level } = JSON.parse(line) as { level: string };
  return `<${PRIORITIES[level] ?? PRIORITIES.error}>${printableJson(line)}`;
}

function readable(line: string): string {
  const style = styleFor(process.stderr);
  const { time, level, msg, ...fields } = JSON.parse(line) as Record<string, unknown>;
  const colour = level === 'error' ? style.red : level === 'warn' ? style.yellow : style.dim;
  // What the message says need not be said again.
  const words = String(msg).split(' ');
  const details = Object.entries(fields).flatMap(([name, value]) =>
    typeof value !== 'string'
      ? [` ${name}=${JSON.stringify(value)}`]
      : words.includes(value)
        ? []
        : [` ${name}=${value}`],
  );
  const clock = new Date(String(time)).toTimeString().slice(0, 8);
  return `${style.dim(clock)} ${colour(String(level).padEnd(5))} ${printable(String(msg))}${style.dim(printable(details.join('')))}\n`;
}
