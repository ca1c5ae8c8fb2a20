import { sectionsOf } from '../../../reconciler/index.js';
import { type COMMAND_KEYS, DIRECTIVE_SYNONYMS, type SERVICE_KEYS, type UNIT_CONFIG_KEYS } from '../keys.js';
import { directivesOf } from './units.js';
import { described, listOf, mapping, mappingOf, orNull, type Properties, ref, type Schema } from './values.js';

// In this form, a key that is null is a key that is not there.
const flag = (description: string): Schema => described(description, orNull(ref('boolean')));
const AUTOSTART = flag('Whether it is started. True by default.');

const COMMAND: Properties<typeof COMMAND_KEYS> = {
  dry_run: flag('Show its steps, and skip them.'),
  verbose: flag('Has the library print the steps of this service.'),
  manage_as_user: flag('Whether it is in the user scope.'),
  enable_service: flag('True enables, false disables, and absent leaves it alone.'),
  autostart: AUTOSTART,
};

/** The value of `services:`, the Python sysinit's form. */
export function servicesSchema(): Schema {
  const service: Properties<typeof SERVICE_KEYS> = {
    unit_config: unitConfig(),
    command_config: orNull(mapping(COMMAND)),
    command_conf: orNull(mapping(COMMAND)),
    autostart: AUTOSTART,
  };
  return listOf(mappingOf({ ...mapping(service), required: ['unit_config'] }));
}

function unitConfig(): Schema {
  const directives = new Map(sectionsOf('a.service').flatMap((section) => Object.entries(directivesOf(section))));
  for (const [synonym, key] of DIRECTIVE_SYNONYMS) directives.set(synonym, directives.get(key) ?? ref('value'));
  const own: Properties<typeof UNIT_CONFIG_KEYS> = {
    name: described('The name of the unit, without .service.', orNull(ref('text'))),
    unit: described('The name of the unit file. It overrides name.', orNull(ref('text'))),
    autostart: AUTOSTART,
  };
  const optional = Object.fromEntries([...directives].map(([key, schema]) => [key, orNull(schema)]));
  const either = (...keys: string[]): Schema => ({ anyOf: keys.map((key) => ({ required: [key] })) });
  return {
    ...mapping({ ...own, ...optional }, { '^X-': orNull(ref('value')) }),
    allOf: [either('name', 'unit'), either('exec_start', 'ExecStart')],
  };
}
