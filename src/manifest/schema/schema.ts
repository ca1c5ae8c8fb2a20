import { ACCOUNT_NAME } from '../../../reconciler/index.js';
import type { DOCUMENT_KEYS, FILE_KEYS, GROUP_KEYS, USER_KEYS } from '../keys.js';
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

const WHOLE_NUMBER = { type: ['string', 'integer'], minimum: 0, pattern: '^\\d+$|\\$\\{\\{' };
const ACCOUNT_KEY = `${ACCOUNT_NAME.source}|\\$\\{\\{`;

const FILE: Properties<typeof FILE_KEYS> = {
  content: described('The text of the file.', ref('text')),
  source: described(
    'A file or a folder to copy, relative to this manifest. A file that ends in .age is decrypted.',
    ref('text'),
  ),
  url: described('Where the host fetches it from. It needs sha256.', {
    type: 'string',
    pattern: '^[Hh][Tt][Tt][Pp][Ss]?://|\\$\\{\\{',
  }),
  link: described('The path that it is a symbolic link to.', ref('text')),
  directory: described('Whether it is a directory. What is in it is left alone.', ref('boolean')),
  absent: described('Whether nothing may be at the path.', ref('boolean')),
  sha256: described('The digest of the download or the archive.', {
    type: ['string', 'number'],
    pattern: '^(sha256:)?[0-9a-fA-F]{64}$|\\$\\{\\{',
  }),
  headers: described('HTTP headers for the url. No other origin gets them.', mappingOf(ref('text'))),
  unpack: described('Whether it is an archive to unpack: tar, tar.gz, tar.xz, tar.zst or zip.', ref('boolean')),
  strip: described("How many leading folders to take off the archive's names.", WHOLE_NUMBER),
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

const USER: Properties<typeof USER_KEYS> = {
  uid: described('Its number. By default a free one of a system account.', WHOLE_NUMBER),
  home: described('Its home, which is not made unless it is under files.', ref('absolutePath')),
  shell: described('Its shell. By default it cannot log in.', ref('absolutePath')),
  description: described('Its full name.', ref('text')),
  groups: described('The groups that it is added to, besides its own.', oneOrMore(ref('text'))),
};
const GROUP: Properties<typeof GROUP_KEYS> = { gid: described('Its number. By default a free one.', WHOLE_NUMBER) };

/** The JSON Schema of one manifest document, in draft 7, which editors support best. */
export function manifestSchema(): object {
  const sources = ['content', 'source', 'url', 'link'].map((key) => ({ required: [key] }));
  // These two may be false, and then stand beside any other.
  const switches = { not: { anyOf: sources }, anyOf: [{ required: ['directory'] }, { required: ['absent'] }] };
  const file = {
    ...mapping(FILE),
    oneOf: [...sources, switches],
    dependencies: { url: ['sha256'], headers: ['url'], strip: ['unpack'] },
  };
  const document: Properties<typeof DOCUMENT_KEYS> = {
    project: described('The owner of what is written.', ref('text')),
    hosts: described('The host names that this document applies to, with * and ?.', oneOrMore(ref('text'))),
    scope: ref('scopeName'),
    vars: described('Values for ${{ vars.NAME }}.', orNull(mappingOf(ref('text'), '^[\\w-]+$'))),
    units: described('Units, by name. A name with no suffix is a service.', orNull(unitsSchema())),
    services: described("Services in the Python sysinit's form.", orNull(servicesSchema())),
    files: described(
      'Files, directories, links and archives, by absolute path.',
      orNull(mappingOf(file, '^(/|\\$\\{\\{)')),
    ),
    users: described('System accounts, by name.', orNull(mappingOf(orNull(mapping(USER)), ACCOUNT_KEY))),
    groups: described('Groups, by name.', orNull(mappingOf(orNull(mapping(GROUP)), ACCOUNT_KEY))),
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
