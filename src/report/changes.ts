import type { Change } from '../../reconciler/index.js';
import { printable, type Style } from './style.js';

interface Row {
  label: string;
  old: string[];
  new: string[];
}

const SIGNS = { add: '+', change: '~', remove: '-' };
const LONGEST_ON_ONE_LINE = 40;

export function changeLines(change: Change, style: Style): string[] {
  const colour = { add: style.green, change: style.yellow, remove: style.red }[change.action];
  const rows = rowsOf(change);
  const width = rows.reduce((most, { label }) => Math.max(most, label.length), 0);
  const diff = (change.diff ?? []).map((line) => {
    const paint = line.startsWith('+') ? style.green : line.startsWith('-') ? style.red : style.dim;
    return paint(printable(line));
  });
  const body = [...rows.flatMap((row) => rowLines(row, width, change.action === 'add', style)), ...diff];
  return [colour(`${SIGNS[change.action]} ${displayName(change)}`), ...body.map((line) => `    ${line}`)];
}

/** A change's settings and attributes, with their values ready to print. */
export function rowsOf({ settings, attributes }: Change): Row[] {
  const values = (list: (string | null)[]): string[] => list.flatMap((value) => (value === null ? [] : shown(value)));
  return [
    ...settings.map(({ section, key, old, new: next }) => ({
      label: printable(`[${section}] ${key}`),
      old: values(old),
      new: values(next),
    })),
    ...attributes.map(({ name, old, new: next }) => ({ label: name, old: values([old]), new: values([next]) })),
  ];
}

/** The unit, path or account, with its scope unless that is the system. */
export function displayName({
  unit,
  path,
  account,
  scope,
}: Pick<Change, 'unit' | 'path' | 'account' | 'scope'>): string {
  return printable([unit ?? path ?? account, scope !== 'system' && `(${scope})`].filter(Boolean).join(' '));
}

function rowLines({ label, old, new: next }: Row, width: number, isNew: boolean, style: Style): string[] {
  const labelled = (lines: string[]): string[] =>
    lines.map((line, index) => (index === 0 ? label : '').padEnd(width) + line);
  if (isNew) return labelled(next.map((value) => `  ${value}`));
  if (old.length !== 1 || next.length !== 1)
    return labelled([
      ...old.map((value) => `  ${style.red(`- ${value}`)}`),
      ...next.map((value) => `  ${style.green(`+ ${value}`)}`),
    ]);
  const [from, to] = [style.red(old[0]), style.green(next[0])];
  return labelled(
    [...old, ...next].join('').length > LONGEST_ON_ONE_LINE ? [`  ${from}`, `→ ${to}`] : [`  ${from} → ${to}`],
  );
}

function shown(value: string): string {
  return value === '' ? '(empty)' : printable(value);
}
