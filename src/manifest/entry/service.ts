import { type DesiredUnit, DIRECTIVE_TYPES, type Scope } from '../../../reconciler/index.js';
import type { DuplicateCheck } from '../check/conflicts.js';
import { sectionOf } from '../check/directives.js';
import { showPlace } from '../collector.js';
import type { LoadContext } from '../context.js';
import { readBoolean, readEntries, readFields, readText, reportKind } from '../fields.js';
import { keyDiagnostic, quotedKey } from '../key-diagnostics.js';
import { COMMAND_KEYS, DIRECTIVE_SYNONYMS, SERVICE_KEYS, UNIT_CONFIG_KEYS } from '../keys.js';
import type { MappingEntry, Node, Scalar } from '../node.js';
import { renderSections } from '../render/sections.js';
import { didYouMean } from '../suggest.js';
import { checkUnitName } from './unit.js';

const SECTIONS = ['Unit', 'Service', 'Install'];
const ANY_SERVICE = 'any.service';
const NESTING = 'Write "- NAME:", and indent unit_config and command_config further than NAME.';

/** The entries of `services:`, the Python sysinit's list of one-key mappings. */
export function serviceEntries(context: LoadContext, node: Node | undefined): MappingEntry[] {
  if (node && node.kind !== 'list') reportKind(context, node, 'services', 'a list', NESTING);
  return (node?.kind === 'list' ? node.items : []).flatMap((item) => {
    const entries = readEntries(context, item, 'an item of services');
    const stray = entries.find(({ key }) => SERVICE_KEYS.some((known) => known === key.text));
    if (stray) context.error(stray.key.place, `${stray.key.text} is not inside a service`, NESTING);
    return stray ? [] : entries;
  });
}

export function readService(
  context: LoadContext,
  { key, value }: MappingEntry,
  document: { scope: Scope; duplicates: DuplicateCheck },
): DesiredUnit | undefined {
  const before = context.failures;
  const fields = readFields(context, withoutNulls(value), 'a service', SERVICE_KEYS);
  if (fields.command_config && fields.command_conf)
    context.error(fields.command_conf.place, 'command_conf repeats command_config', 'Keep one.');
  const command = readFields(
    context,
    withoutNulls(fields.command_config ?? fields.command_conf),
    'command_config',
    COMMAND_KEYS,
  );
  const config = readUnitConfig(context, withoutNulls(fields.unit_config));
  for (const { key, value } of fields.unit_config?.kind === 'mapping' ? fields.unit_config.entries.values() : []) {
    if (value.kind === 'empty' && key.place)
      context.add(keyDiagnostic('empty-key', { key: quotedKey(key.text) }, { place: key.place }));
  }
  if (context.failures === before) {
    if (!config.has('name') && !config.has('unit'))
      context.error(key.place, 'this service has no name', 'Add name to its unit_config.');
    if (!config.has('ExecStart'))
      context.error(key.place, 'this service has no exec_start', 'Add exec_start to its unit_config.');
  }
  const verbose = readBoolean(context, command.verbose, 'verbose');
  const asUser = readBoolean(context, command.manage_as_user, 'manage_as_user');
  const scope = asUser === undefined ? document.scope : asUser ? 'user' : 'system';
  const autostart = readBoolean(
    context,
    config.get('autostart')?.value ?? command.autostart ?? fields.autostart,
    'autostart',
  );
  const [logicalName, name] = [readText(context, key, 'the name of a service'), readName(context, config)];
  if (name !== undefined) document.duplicates.add(scope, name, key.place);
  if (logicalName !== undefined) document.duplicates.add('service', logicalName, key.place);
  if (logicalName !== undefined && verbose) context.verbose.add(logicalName);
  const unit: Omit<DesiredUnit, 'name'> = {
    logicalName,
    scope,
    place: key.place,
    definition: renderSections(context, name ?? ANY_SERVICE, toSections(context, config, scope, key)),
    dropins: {},
    enabled: readBoolean(context, command.enable_service, 'enable_service'),
    masked: false,
    state: autostart === false || scope === 'global' ? 'unmanaged' : 'started',
    instances: [],
    onChange: 'auto',
    restartOn: [],
    reloadOn: [],
    keep: false,
    dryRun: readBoolean(context, command.dry_run, 'dry_run') ?? false,
  };
  return name === undefined ? undefined : { name, ...unit };
}

// To the Python sysinit, a key that is null is a key that is not there. To systemd, null is a place for output.
function withoutNulls(node: Node | undefined): Node | undefined {
  if (node?.kind !== 'mapping') return node;
  const isNull = ({ key, value }: MappingEntry): boolean =>
    value.kind === 'empty' ||
    (value.kind === 'scalar' &&
      value.plain === true &&
      /^(null|Null|NULL|~)$/.test(value.text) &&
      !key.text.startsWith('Standard'));
  return { ...node, entries: new Map([...node.entries].filter(([, entry]) => !isNull(entry))) };
}

/** The entries of `unit_config`, by the directive that each stands for. */
function readUnitConfig(context: LoadContext, node: Node | undefined): Map<string, MappingEntry> {
  const config = new Map<string, MappingEntry>();
  for (const { key, value } of readEntries(context, node, 'unit_config')) {
    const text = DIRECTIVE_SYNONYMS.get(key.text) ?? key.text;
    const first = config.get(text);
    if (first) context.error(key.place, `${key.text} repeats the key at ${showPlace(first.key.place)}`, 'Keep one.');
    else if (isOwnKey(text) || text.startsWith('X-') || sectionOf(context, ANY_SERVICE, text))
      config.set(text, { key: { ...key, text }, value });
    else {
      context.unknownDirectives.add(text);
      const known = [
        ...UNIT_CONFIG_KEYS,
        ...DIRECTIVE_SYNONYMS.keys(),
        ...SECTIONS.flatMap((section) => Object.keys(DIRECTIVE_TYPES[section] ?? {})),
      ];
      const advice = COMMAND_KEYS.some((other) => other === text)
        ? { hint: 'Move it to command_config.' }
        : {
            suggestion: didYouMean(text, known),
            hint: 'Any directive of a service works here; see man systemd.directives.',
          };
      const params = { key: quotedKey(text), kind: 'key', parent: 'unit_config', ...advice };
      context.add(keyDiagnostic('unknown-key', params, { place: key.place }));
    }
  }
  return config;
}

function isOwnKey(key: string): boolean {
  return UNIT_CONFIG_KEYS.some((known) => known === key);
}

function readName(context: LoadContext, config: Map<string, MappingEntry>): string | undefined {
  const node = (config.get('unit') ?? config.get('name'))?.value;
  const typed = readText(context, node, 'the name of a service');
  if (!node || typed === undefined) return undefined;
  const name = typed.endsWith('.service') ? typed : `${typed}.service`;
  checkUnitName(context, name, node);
  return name;
}

function toSections(
  context: LoadContext,
  config: Map<string, MappingEntry>,
  scope: Scope,
  { place }: Scalar,
): MappingEntry[] {
  const scalar = (text: string): Scalar => ({ kind: 'scalar', text, place });
  const defaults = Object.entries({
    Type: 'oneshot',
    WantedBy: scope === 'system' ? 'multi-user.target' : 'default.target',
  });
  const directives = [
    ...defaults.filter(([key]) => !config.has(key)).map(([key, value]) => ({ key: scalar(key), value: scalar(value) })),
    ...config.values(),
  ].filter(({ key }) => {
    const ignored = scope !== 'system' && (key.text === 'User' || key.text === 'Group');
    if (ignored) context.warn(key.place, `${key.text} is left out, as it only works in a system service`, 'Remove it.');
    return !ignored && !isOwnKey(key.text);
  });
  return SECTIONS.flatMap((section) => {
    const own = directives.filter(({ key }) => (sectionOf(context, ANY_SERVICE, key.text) ?? 'Unit') === section);
    const entries = new Map(own.map((entry) => [entry.key.text, entry]));
    return own.length > 0 ? { key: scalar(section), value: { kind: 'mapping', entries } } : [];
  });
}
