import { append, describeFailure, type Failure, instanceOf, union } from '../../reconciler/index.js';
import { printable, type Style } from './style.js';

/** Each failure's headline, and its journal. Units that failed alike stand together, above one journal. */
export function failureLines(failures: Failure[], style: Style): string[] {
  const groups = new Map<string, Failure[]>();
  for (const failure of failures) append(groups, likenessOf(failure), failure);
  return [...groups.values()].flatMap((alike) => [
    ...alike.map((failure) => style.red(headline(failure))),
    ...(alike[0]?.journal ?? []).map((line) => `    ${printable(line)}`),
  ]);
}

export function headline(failure: Failure): string {
  return printable(describeFailure(failure).split('\n').join('; '));
}

/** Names and process ids differ from one instance to the next, and so does the order of their lines and systemd's. */
function likenessOf({ unit = '', cause, journal }: Failure): string {
  const names = [unit, instanceOf(unit) ?? ''].filter(Boolean).map((name) => name.replace(/[.\\]/g, '\\$&'));
  const ownName = new RegExp(`(?<![\\p{L}\\d])(${names.join('|') || '$^'})(?![\\p{L}\\d])`, 'gu');
  const bare = (text: string): string => text.replace(ownName, '');
  return JSON.stringify([bare(cause), union(journal.map((line) => bare(line).replace(/\d{3,}/g, ''))).sort()]);
}
