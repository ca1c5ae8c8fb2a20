import { posix } from 'node:path';
import { type Desired, type DesiredLink, type DesiredPath, listOf } from '../../../reconciler/index.js';
import type { LoadContext } from '../context.js';
import { type Fields, readBoolean, readFields, readPath, readText, warnOfInvisible } from '../fields.js';
import { isSourceFolder } from '../input/source-folder.js';
import { FILE_KEYS } from '../keys.js';
import type { MappingEntry, Node } from '../node.js';
import { readMode, readOwner } from './access.js';
import { readArchive, readDownloadedFile } from './download.js';
import { readFile, readFolder } from './file.js';
import type { DocumentContext } from './unit.js';

type FileKey = (typeof FILE_KEYS)[number];
type Form = keyof typeof FORMS;

export type PathEntries = Pick<Desired, 'links' | 'downloads' | 'archives' | 'directories'> &
  Partial<Pick<Desired, 'files'>>;

const ACCESS: FileKey[] = ['mode', 'owner', 'group', 'keep'];
/** The key that says what an entry is, each with the others that go with it. */
const FORMS = {
  content: [...ACCESS, 'secret', 'check'],
  source: [...ACCESS, 'secret', 'check'],
  url: [...ACCESS, 'secret', 'check', 'sha256', 'headers'],
  link: ['keep'],
  directory: ACCESS,
  absent: [],
} satisfies Partial<Record<FileKey, FileKey[]>>;
const WITH_UNPACK: Partial<Record<Form, FileKey[]>> = {
  source: [...ACCESS, 'unpack', 'strip', 'sha256'],
  url: [...ACCESS, 'unpack', 'strip', 'sha256', 'headers'],
};

/** One entry of `files:`, in the list of its kind. */
export async function readPathEntry(
  context: LoadContext,
  { key, value }: MappingEntry,
  document: DocumentContext,
): Promise<PathEntries> {
  const path = readPath(context, key, 'the name of a file');
  const before = context.failures;
  const fields = readFields(context, value, 'a file', FILE_KEYS);
  for (const name of ['directory', 'absent', 'unpack'] as const)
    if (readBoolean(context, fields[name], name) === false) delete fields[name];
  const form = readForm(context, fields, context.failures === before ? key : undefined);
  const source = form === 'source' && !fields.unpack ? readText(context, fields.source, 'source') : undefined;
  const isTree = source !== undefined && isSourceFolder(source, document.file);
  if (path !== undefined && !isTree) document.duplicates.add('file', path, key.place);
  if (path === '/' || (key.text.endsWith('/') && !isTree && !fields.directory && !fields.unpack && !fields.absent))
    context.error(key.place, 'this names a folder, not a file', 'Name the file, or write "directory: true".');

  const common: DesiredPath = {
    path: path ?? '',
    scope: document.scope === 'global' ? 'system' : document.scope,
    place: key.place,
    owner: readOwner(context, fields.owner, 'owner'),
    group: readOwner(context, fields.group, 'group'),
    keep: readBoolean(context, fields.keep, 'keep') ?? false,
  };
  const listed = <Item>(item: Item | undefined): Item[] => (item ? [item] : []);
  if (form === 'directory') return { directories: [{ ...common, mode: readMode(context, fields.mode) }] };
  if (form === 'absent') return { links: [{ ...common, link: null }] };
  if (form === 'link') return { links: listed(readLink(context, common, fields.link)) };
  if (form && fields.unpack) return { archives: listed(await readArchive(context, common, fields, document)) };
  if (form === 'url') return { downloads: listed(readDownloadedFile(context, common, fields)) };
  if (isTree && fields.source)
    return { files: await readFolder(context, common, { ...fields, source: fields.source }, document, source) };
  return { files: listed(await readFile(context, common, fields, document)) };
}

/** `key` is where to say that it has no form, unless a misspelt key explains that. */
function readForm(context: LoadContext, fields: Fields<FileKey>, key?: Node): Form | undefined {
  const [form, ...others] = (Object.keys(FORMS) as Form[]).filter((name) => fields[name]);
  if (!form || others.length > 0) {
    const message = 'a file needs either content or a source, or else one of url, link, directory and absent';
    return key && context.error(key.place, message, 'Give it exactly one of them.');
  }
  const allowed: FileKey[] = (fields.unpack && WITH_UNPACK[form]) ?? FORMS[form];
  const strays = FILE_KEYS.filter((name) => fields[name] && name !== form && !allowed.includes(name));
  for (const name of strays) {
    const partner = fields.unpack && WITH_UNPACK[form] ? `${form} and unpack` : form;
    const hint =
      name === 'strip' && WITH_UNPACK[form]
        ? 'Add "unpack: true".'
        : `Remove it.${allowed.length > 0 ? ` The keys that do are ${listOf(allowed, Infinity)}.` : ''}`;
    context.error(fields[name]?.place, `${name} does not go with ${partner}`, hint);
  }
  return strays.length === 0 ? form : undefined;
}

function readLink(context: LoadContext, common: DesiredPath, node: Node | undefined): DesiredLink | undefined {
  const link = readText(context, node, 'link');
  if (link === undefined) return undefined;
  if (link === '' || /\p{Cc}/u.test(link))
    return context.error(
      node?.place,
      'link is empty, or holds a control character',
      'Write the path that it leads to.',
    );
  if (`${posix.resolve(posix.dirname(common.path), link)}/`.startsWith(`${common.path}/`))
    return context.error(
      node?.place,
      'this link leads to itself',
      "A relative link starts from the link's own folder.",
    );
  warnOfInvisible(context, 'link', link, node?.place);
  return { ...common, link };
}
