import {
  type DesiredUnit,
  hasSuffix,
  isTemplate,
  isTypeWide,
  quadletSection,
  quadletTypeOf,
  runnableNames,
  type Scope,
  serviceNameOf,
  settingsOfEntry,
  stemOf,
  typeOf,
  union,
  UNIT_TYPES,
  unitNameError,
  type UnitText,
  withInstance,
  withSuffix,
} from '../../../reconciler/index.js';
import { DuplicateCheck } from '../check/conflicts.js';
import { quoted } from '../collector.js';
import type { LoadContext } from '../context.js';
import {
  type Fields,
  readBoolean,
  readChoice,
  readEntries,
  readFields,
  readPaths,
  readScope,
  readText,
} from '../fields.js';
import type { ManifestFile } from '../input/discover.js';
import { readSource } from '../input/source.js';
import { ON_CHANGE, TYPE_WIDE_KEYS, UNIT_KEYS } from '../keys.js';
import { itemsOf, type MappingEntry, type Node, type Scalar } from '../node.js';
import { copySource } from '../render/copy.js';
import { renderSections } from '../render/sections.js';
import { readCommand } from './command.js';
import { readHealth } from './health.js';
import { readPolicy } from './policy.js';
import { isQuadletEntry } from './quadlet.js';
import { readRollout } from './rollout.js';

/** What an entry takes from the document that it is in. */
export interface DocumentContext {
  scope: Scope;
  file: ManifestFile;
  duplicates: DuplicateCheck;
}

/** One entry of `units:`. */
export async function readUnit(
  context: LoadContext,
  { key, value }: MappingEntry,
  document: DocumentContext,
): Promise<DesiredUnit | undefined> {
  const typed = readText(context, key, 'a unit name');
  if (typed === undefined) return undefined;
  const quadlet = (await isQuadletEntry(context, typed, value, document.file)) ? typed : undefined;
  const fileName = quadlet ?? withSuffix(typed);
  if (quadlet || !typed.startsWith('*.')) checkUnitName(context, quadlet ? serviceNameOf(quadlet) : fileName, key);
  warnOfMistypedSuffix(context, typed, key);
  const { fields, sections } = splitEntry(context, fileName, value, 'a unit', UNIT_KEYS);
  if (typed.startsWith('*.') && !quadlet) checkTypeWide(context, fileName, key, value);
  const strict = readBoolean(context, fields.strict, 'strict') === false ? false : undefined;
  if (strict === false) context.lenientUnits.add(fileName);
  const scope = readScope(context, fields.scope) ?? document.scope;
  const isNew = document.duplicates.add(scope, fileName, key.place);
  const definition = await readDefinition(context, fileName, fields.source, sections, document.file, 'unit');
  if (definition && typeOf(fileName) === 'scope')
    context.error(key.place, 'a scope unit has no unit file', 'Use a service or a slice.');
  const dropins = await readDropins(context, fileName, fields.dropins, document.file);
  context.lenientUnits.delete(fileName);
  if (!quadlet && !definition && quadletTypeOf(typed))
    context.warn(
      key.place,
      `${typed} has no ${quadletSection(typed)} section, and so means the service ${fileName}`,
      `For the service that Podman makes of such a file, write ${serviceNameOf(typed)}.`,
    );
  const name = quadlet ? serviceNameOf(quadlet, settingsOfEntry({ definition, dropins })) : fileName;
  if (quadlet && name !== serviceNameOf(quadlet)) checkServiceName(context, quadlet, name, key);
  if (quadlet && isNew) document.duplicates.add(scope, name, key.place);
  const policy = readPolicy(context, fields, scope, definition);
  const instances = readInstances(context, name, fields.instances);
  // Without instances nothing is probed yet, and any port will do to try the probe's form.
  const probed = runnableNames({ name, instances: instances.length > 0 ? instances : ['1'] });
  return {
    name,
    quadlet,
    scope,
    place: key.place,
    definition,
    dropins,
    ...policy,
    instances,
    onChange: readChoice(context, fields.on_change, 'on_change', ON_CHANGE) ?? 'auto',
    restartOn: readPaths(context, fields.restart_on, 'restart_on'),
    reloadOn: readPaths(context, fields.reload_on, 'reload_on'),
    health: fields.health && readHealth(context, fields.health, probed),
    rollout: fields.rollout && readRollout(context, name, fields.rollout),
    check: fields.check && readCommand(context, fields.check, 'check'),
    strict,
    keep: readBoolean(context, fields.keep, 'keep') ?? false,
    dryRun: false,
  };
}

export function checkUnitName(context: LoadContext, name: string, { place }: Node): void {
  const fault = unitNameError(name);
  if (fault)
    context.error(place, `${quoted(name)} is not a unit name: ${fault}`, 'systemd-escape gives a valid spelling.');
}

function checkServiceName(context: LoadContext, file: string, name: string, key: Scalar): void {
  checkUnitName(context, name, key);
  if (file.includes('@') || name.includes('@'))
    context.error(key.place, 'ServiceName does not work with templates', 'Name the file after the service.');
}

function checkTypeWide(context: LoadContext, name: string, key: Scalar, value: Node): void {
  if (!isTypeWide(name)) context.error(key.place, `${quoted(key.text)} names no type of unit`, "Write '*.service'.");
  for (const { key: own } of value.kind === 'mapping' ? value.entries.values() : []) {
    const isKnown = /^[A-Z]/.test(own.text) || UNIT_KEYS.some((known) => known === own.text);
    if (isKnown && !TYPE_WIDE_KEYS.some((known) => known === own.text))
      context.error(
        own.place,
        `${name} stands for every ${typeOf(name)}, and cannot have ${quoted(own.text)}`,
        'Put its settings in a drop-in, under dropins.',
      );
  }
}

function warnOfMistypedSuffix(context: LoadContext, typed: string, { place }: Node): void {
  if (hasSuffix(typed) || !typed.includes('.')) return;
  const letters = (word: string): string => union(word.toLowerCase()).sort().join('');
  const meant = UNIT_TYPES.find((type) => letters(type) === letters(typeOf(typed)));
  if (meant)
    context.warn(
      place,
      `${quoted(typed)} has no unit suffix, so it means ${quoted(withSuffix(typed))}`,
      `Did you mean ${stemOf(typed)}.${meant}?`,
    );
}

// Whatever is spelt like systemd's names is checked as a section, which gives the better hint.
function splitEntry<Key extends string>(
  context: LoadContext,
  unit: string,
  node: Node,
  what: string,
  keys: readonly Key[],
): { fields: Fields<Key>; sections: MappingEntry[] } {
  const sections: MappingEntry[] = [];
  const fields = readFields(context, node, what, keys, (entry) => {
    const { text } = entry.key;
    const isSection = /^[A-Z]/.test(text) || ['unit', 'install', typeOf(unit)].includes(text);
    if (isSection) sections.push(entry);
    return isSection;
  });
  return { fields, sections };
}

async function readDefinition(
  context: LoadContext,
  unit: string,
  node: Node | undefined,
  sections: MappingEntry[],
  file: ManifestFile,
  role: 'unit' | 'drop-in',
): Promise<UnitText | undefined> {
  const before = context.failures;
  const rendered = sections.length > 0 ? renderSections(context, unit, sections) : undefined;
  if (!node) return rendered;
  if (rendered && context.failures === before) {
    context.error(
      node.place,
      `a ${role} has either a source or sections, not both`,
      'Put the sections in a drop-in of their own.',
    );
  }
  const source = await readSource(context, node, file);
  return source && copySource(context, unit, source, role);
}

async function readDropins(
  context: LoadContext,
  unit: string,
  node: Node | undefined,
  file: ManifestFile,
): Promise<Record<string, UnitText>> {
  const dropins: Record<string, UnitText> = {};
  const duplicates = new DuplicateCheck(context);
  for (const { key, value } of readEntries(context, node, 'dropins')) {
    const typed = readText(context, key, 'a drop-in name');
    if (typed === undefined) continue;
    const name = typed.endsWith('.conf') ? typed : `${typed}.conf`;
    if (!/^\w[\w.@:+-]{0,200}$/.test(name) || name.includes('..')) {
      context.error(
        key.place,
        `${quoted(typed)} is not a drop-in name`,
        'Use letters, digits, - and _, with no / or "..".',
      );
    }
    duplicates.add('drop-in', name, key.place);
    const { fields, sections } = splitEntry(context, unit, value, 'a drop-in', ['source']);
    if (value.kind === 'mapping' && value.entries.size === 0)
      context.error(key.place, 'this drop-in is empty', 'Give it sections or a source.');
    const text = await readDefinition(context, unit, fields.source, sections, file, 'drop-in');
    if (text) dropins[name] = text;
  }
  return dropins;
}

function readInstances(context: LoadContext, unit: string, node: Node | undefined): string[] {
  if (node && !isTemplate(unit)) {
    context.error(node.place, 'only a template can have instances', `Name the unit ${withInstance(unit, '')}.`);
    return [];
  }
  if (node?.kind === 'scalar')
    context.error(
      node.place,
      'instances must be a list of names, not a count or a single value',
      'Write it as [1, 2, 3].',
    );
  const duplicates = new DuplicateCheck(context);
  return itemsOf(node).flatMap((item) => {
    const instance = readText(context, item, 'an instance');
    if (instance === undefined) return [];
    if (instance === '') context.error(item.place, 'an instance needs a name', 'Remove the empty item.');
    checkUnitName(context, withInstance(unit, instance), item);
    duplicates.add('instance', withInstance(unit, instance), item.place);
    return instance;
  });
}
