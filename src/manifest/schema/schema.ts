import type { DOCUMENT_KEYS, FILE_KEYS } from '../keys.js';
import { servicesSchema } from './services.js';
import { unitDefinitions, unitsSchema } from './units.js';
import {
  choice,
  described,
  mapping,
  mappingOf,
  oneOrMore,
  orNull,
  PROGRAM,
  type Properties,
  ref,
  VALUE_DEFINITIONS,
} from './values.js';

const FILE: Properties<typeof FILE_KEYS> = {
  content: described('The text of the file.', ref('text')),
  source: described('A file to copy, relative to this manifest. One that ends in .age is decrypted.', ref('text')),
  mode: described('In octal. 0644 by default, and 0600 for a secret.', {
    type: ['string', 'integer'],
    pattern: '^(0o|0)?[0-7]{3,4}$|\\$\\{\\{',
  }),
  owner: described('A user name or number.', ref('text')),
  group: described('A group name or number.', ref('text')),
  secret: described('Whether its content is kept out of all output.', ref('boolean')),
  keep: described('Whether it survives --prune.', ref('boolean')),
  check: described('A command that must accept the new file, which is %s, before it is in place.', PROGRAM),
};

/** The JSON Schema of one manifest document, in draft 7, which editors support best. */
export function manifestSchema(): object {
  const file = { ...mapping(FILE), oneOf: [{ required: ['content'] }, { required: ['source'] }] };
  const document: Properties<typeof DOCUMENT_KEYS> = {
    project: described('The owner of what is written.', ref('text')),
    hosts: described('The host names that this document applies to, with * and ?.', oneOrMore(ref('text'))),
    scope: ref('scopeName'),
    vars: described('Values for ${{ vars.NAME }}.', orNull(mappingOf(ref('text'), '^[\\w-]+$'))),
    units: described('Units, by name. A name with no suffix is a service.', orNull(unitsSchema())),
    services: described("Services in the Python sysinit's form.", orNull(servicesSchema())),
    files: described('Files, by absolute path.', orNull(mappingOf(file, '^(/|\\$\\{\\{)'))),
  };
  const scopeName = choice(['system', 'user', 'global'], { type: 'string', pattern: '^user:.' });
  return {
    $schema: 'http://json-schema.org/draft-07/schema#',
    title: 'sysinit manifest',
    ...orNull(mapping(document, { '^x-': {} })),
    definitions: {
      ...VALUE_DEFINITIONS,
      scopeName: described('Whose systemd: system, user, user:NAME or global.', scopeName),
      ...unitDefinitions(),
    },
  };
}
