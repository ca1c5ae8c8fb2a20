import { ACCOUNT_NAME, type AccountKind, type DesiredAccount, union } from '../../../reconciler/index.js';
import { quoted } from '../collector.js';
import type { LoadContext } from '../context.js';
import { readFields, readPath, readText, readWholeNumber } from '../fields.js';
import { GROUP_KEYS, USER_KEYS } from '../keys.js';
import { itemsOf, type MappingEntry, type Node } from '../node.js';
import type { DocumentContext } from './unit.js';

const [NO_ID, LARGEST_ID] = [65535, 2 ** 32 - 2];

/** One entry of `users:` or `groups:`. */
export function readAccount(
  context: LoadContext,
  kind: AccountKind,
  { key, value }: MappingEntry,
  { duplicates }: DocumentContext,
): DesiredAccount | undefined {
  const name = readName(context, key, kind);
  const keys: readonly (typeof USER_KEYS | typeof GROUP_KEYS)[number][] = kind === 'user' ? USER_KEYS : GROUP_KEYS;
  const isBare = value.kind === 'empty' || (value.kind === 'scalar' && /^(null|~)$/.test(value.text));
  const fields = readFields(context, isBare ? undefined : value, `a ${kind}`, keys);
  const [idKey, idNode] = kind === 'user' ? ['uid', fields.uid] : ['gid', fields.gid];
  const id = readWholeNumber(context, idNode, idKey, LARGEST_ID);
  if (id === NO_ID)
    context.error(idNode?.place, `${idKey} cannot be ${NO_ID}, which stands for nobody at all`, 'Choose another.');
  if (name !== undefined) duplicates.add('account', `the ${kind} ${name}`, key.place);
  if (id !== undefined) duplicates.add('account', `the ${idKey} ${id}`, idNode?.place);

  const field = (node: Node | undefined, what: string, text: string | undefined): string | undefined =>
    text !== undefined && /[:\p{Cc}]/u.test(text)
      ? context.error(
          node?.place,
          `${what} holds a colon or a control character`,
          '/etc/passwd cannot hold one. Remove it.',
        )
      : // To systemd-sysusers, a dash is an empty field.
        text?.replace(/^-$/, '') || undefined;
  const details = {
    home: field(fields.home, 'home', fields.home && readPath(context, fields.home, 'home')),
    shell: field(fields.shell, 'shell', fields.shell && readPath(context, fields.shell, 'shell')),
    description: field(fields.description, 'description', readText(context, fields.description, 'description')),
    groups: fields.groups && union(itemsOf(fields.groups).flatMap((item) => readName(context, item, 'group') ?? [])),
  };
  return name === undefined ? undefined : { kind, name, scope: 'system', place: key.place, id, ...details };
}

function readName(context: LoadContext, node: Node, kind: AccountKind): string | undefined {
  const name = readText(context, node, `the name of a ${kind}`);
  if (name === undefined || ACCOUNT_NAME.test(name)) return name;
  const hint = 'Use up to 31 letters, digits, _ and -, with a letter or _ first.';
  return context.error(node.place, `${quoted(name)} is not a name that systemd-sysusers takes for a ${kind}`, hint);
}
