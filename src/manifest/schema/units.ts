import {
  DIRECTIVE_TYPES,
  directivesIn,
  isCommand,
  ownSection,
  QUADLET_SUFFIXES,
  QUADLET_TYPES,
  sectionsOf,
  takesBoolean,
  union,
  UNIT_TYPES,
} from '../../../reconciler/index.js';
import { type HEALTH_KEYS, ON_CHANGE, type ROLLOUT_KEYS, RUN_STATES, type UNIT_KEYS } from '../keys.js';
import {
  choice,
  described,
  listOf,
  mapping,
  mappingOf,
  oneOrMore,
  orNull,
  PROGRAM,
  type Properties,
  ref,
  type Schema,
} from './values.js';

const HEALTH: Properties<typeof HEALTH_KEYS> = {
  settle: described('How long the unit must stay up after a start, such as 5s.', ref('text')),
  timeout: described('How long the probe may take to pass, such as 30s.', ref('text')),
  http: described('A URL that must answer.', { type: 'string' }),
  tcp: described('A port, or HOST:PORT, that must accept a connection.', ref('text')),
  exec: described('A command that must exit with 0.', PROGRAM),
};
const ROLLOUT: Properties<typeof ROLLOUT_KEYS> = {
  batch: described('How many instances restart at a time: a number, or a percentage such as 25%. 1 by default.', {
    anyOf: [
      { type: 'integer', minimum: 1 },
      { type: 'string', pattern: '^0*[1-9]\\d* *%?$|\\$\\{\\{' },
    ],
  }),
  pause: described('How long to wait after each batch, such as 10s.', ref('text')),
};

/** The value of `units:`, in which a name's suffix decides the sections. */
export function unitsSchema(): Schema {
  return {
    ...mappingOf(ref('service'), '^[\\w:.\\\\@-]+$|^\\*\\.[a-z]+$|\\$\\{\\{'),
    patternProperties: Object.fromEntries([
      ...UNIT_TYPES.map((type): [string, Schema] => [`\\.${type}$`, ref(type)]),
      // Without the section of its type, such a name is that of a service.
      ...QUADLET_SUFFIXES.map((type): [string, Schema] => [`\\.${type}$`, { anyOf: [ref(type), ref('service')] }]),
    ]),
  };
}

/** An entry for each unit type, as `service`, and each section, as `Service`. */
export function unitDefinitions(): Record<string, Schema> {
  const sections = Object.keys({ ...DIRECTIVE_TYPES, ...QUADLET_TYPES }).map((section): [string, Schema] => [
    section,
    mapping(directivesOf(section), { '^X-': ref('value') }),
  ]);
  return Object.fromEntries([
    ...[...UNIT_TYPES, ...QUADLET_SUFFIXES].map((type): [string, Schema] => [type, entry(`a.${type}`)]),
    ...sections,
  ]);
}

export function directivesOf(section: string): Record<string, Schema> {
  const directives = Object.entries(directivesIn(section) ?? {});
  return Object.fromEntries(directives.map(([key, type]) => [key, directive(section, key, type)]));
}

function directive(section: string, key: string, type: string): Schema {
  if (type === 'ENVIRON') return ref('environment');
  if (isCommand(section, key) || type === 'ARGUMENTS') return ref('command');
  // `null` and `~` mean something to systemd here.
  if (type === 'INPUT' || type === 'OUTPUT' || key === 'WorkingDirectory') return orNull(ref('value'));
  // Newer releases add words to booleans, so a switch suggests true and false and refuses nothing.
  return ref(takesBoolean(type, key) ? 'switch' : 'value');
}

function entry(unit: string): Schema {
  const sections = Object.fromEntries(
    union(['Unit', ownSection(unit)], sectionsOf(unit)).map((name) => [
      name,
      directivesIn(name) ? ref(name) : mapping({}, { '^X-': ref('value') }),
    ]),
  );
  const source = described('A file to copy as it is, relative to this manifest.', ref('text'));
  const definedBy = (keys: Record<string, Schema>): Schema => ({
    ...mapping({ ...sections, ...keys }, { '^X-': mappingOf(ref('value')) }),
    dependencies: { source: { propertyNames: { not: { enum: Object.keys(sections) } } } },
  });
  const keys: Properties<typeof UNIT_KEYS> = {
    source,
    scope: ref('scopeName'),
    enabled: described('Whether it starts at boot. True by default if it has an Install section.', ref('boolean')),
    state: described('Started by default if it is enabled.', choice(RUN_STATES)),
    masked: described('Whether systemd refuses to start it.', ref('boolean')),
    instances: described('The instances of a template.', listOf(ref('text'))),
    dropins: described('Drop-ins, by name.', mappingOf({ ...definedBy({ source }), minProperties: 1 }, '^[^/]+$')),
    on_change: described('What a change does to the running unit.', choice(ON_CHANGE)),
    restart_on: described('Paths whose change restarts it.', oneOrMore(ref('absolutePath'))),
    reload_on: described('Paths whose change reloads it.', oneOrMore(ref('absolutePath'))),
    health: described('What a start must pass, or be rolled back.', mapping(HEALTH)),
    rollout: described("Restarts a template's instances in batches.", mapping(ROLLOUT)),
    check: described('A command that must pass once the files are written, before any unit is touched.', PROGRAM),
    strict: described('With false, what systemd would only ignore is a warning, not an error.', ref('boolean')),
    keep: described('Whether it survives --prune.', ref('boolean')),
  };
  return definedBy(keys);
}
