import { Document, Pair, Scalar, YAMLMap, YAMLSeq } from 'yaml';
import { maskLine, prefixOf, quadletSection, quadletTypeOf } from '../../reconciler/index.js';
import { printable } from '../report/style.js';
import { groupSettings } from './order.js';
import { type ImportContext, readSettings } from './read.js';
import type { SecretNames } from './secrets.js';
import type { ImportedAccounts, ImportedEntry, UnitFile } from './types.js';
import { type Value, type ValueOptions, valuesOf } from './values.js';

interface WriteContext extends ImportContext {
  secrets: SecretNames;
}

const DROPIN_NAME = /^\w[\w.@:+-]{0,200}$/;

/** One YAML document for the entries of a scope. */
export function writeManifest(
  context: WriteContext,
  scope: string,
  entries: ImportedEntry[],
  accounts?: ImportedAccounts,
): string {
  const units = entries.map((entry, index) => {
    const comments = entry.packagedAt === undefined ? [] : [` Its unit file is ${entry.packagedAt}.`];
    // Without a section of its own, only the name of its service would be understood.
    const name = entry.definition || entry.dropins.size > 0 ? (entry.quadlet ?? entry.name) : entry.name;
    const pair = pairOf(name, entryNode(context, { ...entry, name }), comments);
    pair.key.spaceBefore = index > 0;
    return pair;
  });
  // In the failsafe schema all is text, as it is to the loader, so "yes" and "0027" need no quotes.
  const document = new Document(undefined, { schema: 'failsafe' });
  document.contents = mapOf([
    ...(scope === 'system' ? [] : [pairOf('scope', scope)]),
    ...(accounts ? accountPairs(accounts) : []),
    pairOf('units', mapOf(units)),
  ]);
  return document.toString({ lineWidth: 0, singleQuote: true, flowCollectionPadding: false });
}

function accountPairs({ users, groups }: ImportedAccounts): Pair[] {
  const userPairs = [...users].map(([name, { groups: own, ...fields }]) => {
    const pairs = Object.entries(fields).flatMap(([key, text]) =>
      text
        ? pairOf(
            key,
            text.replaceAll('${{', () => '$${{'),
          )
        : [],
    );
    if (own.length > 0) pairs.push(pairOf('groups', Object.assign(listOf(own), { flow: true })));
    return pairOf(name, mapOf(pairs));
  });
  const sections = { groups: groups.map((name) => pairOf(name, mapOf([]))), users: userPairs };
  return Object.entries(sections).flatMap(([key, pairs]) => (pairs.length > 0 ? pairOf(key, mapOf(pairs)) : []));
}

function entryNode(
  context: WriteContext,
  { name, definition, dropins, instances = [], ...entry }: ImportedEntry,
): YAMLMap {
  const sections = definition ? sectionPairs(context, name, definition) : [];
  // A unit file that sets nothing still defines its unit, and only its own section makes an entry a Quadlet file.
  const needed = quadletTypeOf(name) ? quadletSection(name) : 'Unit';
  const lacksIt = needed === 'Unit' ? sections.length === 0 : !sections.some(({ key }) => String(key) === needed);
  const pairs = definition && lacksIt ? [...sections, pairOf(needed, mapOf([]))] : sections;
  const files = [...dropins].sort(([first], [second]) => (first < second ? -1 : 1));
  const parts = files.flatMap(([file, dropin]) => dropinPair(context, name, file, dropin));
  if (parts.length > 0) pairs.push(pairOf('dropins', mapOf(parts)));
  if (instances.length > 0) pairs.push(pairOf('instances', Object.assign(listOf(instances), { flow: true })));
  for (const key of ['masked', 'enabled', 'state'] as const)
    if (entry[key] !== undefined) pairs.push(pairOf(key, String(entry[key])));
  return mapOf(pairs);
}

function dropinPair(context: WriteContext, unit: string, name: string, file: UnitFile): Pair[] {
  if (!DROPIN_NAME.test(name) || name.includes('..')) {
    const message = `${file.path} is left out: a manifest cannot have a drop-in of that name`;
    context.collector.warn(undefined, message, 'Rename it, with letters, digits, - and _, and import again.');
    return [];
  }
  const sections = sectionPairs(context, unit, file);
  return sections.length > 0 ? [pairOf(name.replace(/(?<!\.conf)\.conf$/, ''), mapOf(sections))] : [];
}

function sectionPairs(context: WriteContext, unit: string, file: UnitFile): Pair[] {
  const { collector, secrets } = context;
  const hide: ValueOptions['hide'] = ({ key, line }, label, value, isVariable) => {
    const name = secrets.nameFor(isVariable ? label : `${prefixOf(unit)}_${label}`.toUpperCase(), value);
    collector.warn(
      { file: file.path, line, column: 1 },
      `${key} seems to hold a secret, so the manifest has \${{ env.${name} }} in its place`,
      `Set ${name} where sysinit runs or, if it is no secret, type the value in.`,
    );
    return `\${{ env.${name} }}`;
  };
  if (file.isPrivate)
    collector.warn(
      undefined,
      `other users cannot read ${file.path}`,
      'Check the manifest for secrets before you commit it.',
    );
  const sections = groupSettings(collector, file.path, readSettings(context, unit, file) ?? []);
  return [...sections].map(([section, keys]) => {
    const directives = [...keys].map(([key, settings]) => {
      const values = valuesOf(settings, { isPrivate: file.isPrivate, hide });
      const comments = file.isPrivate ? [] : settings.flatMap((setting) => setting.comments.map(maskLine));
      return pairOf(key, values.length === 1 ? nodeOf(values[0] ?? '') : listOf(values), comments);
    });
    return pairOf(section, mapOf(directives));
  });
}

function pairOf(name: string, value: unknown, comments: string[] = []): Pair<Scalar> {
  const key = new Scalar(name);
  if (comments.length > 0) key.commentBefore = comments.map((line) => printable(line).trimEnd() || ' ').join('\n');
  return new Pair(key, typeof value === 'string' ? nodeOf(value) : value);
}

function nodeOf(value: Value): Scalar | YAMLMap {
  if (value instanceof Map) return mapOf([...value].map(([name, text]) => pairOf(name, text)));
  const scalar = new Scalar(value);
  // The loader takes an odd space at the start of a plain value for a slip, and nothing at all for a gap.
  if (value === '' || /[\u00a0\u2000-\u200b\u202f\u3000]/.test(value)) scalar.type = Scalar.QUOTE_SINGLE;
  if (value.includes('\n')) scalar.type = Scalar.BLOCK_LITERAL;
  return scalar;
}

function mapOf(pairs: Pair[]): YAMLMap {
  return Object.assign(new YAMLMap(), { items: pairs });
}

function listOf(values: Value[]): YAMLSeq {
  return Object.assign(new YAMLSeq(), { items: values.map(nodeOf) });
}
