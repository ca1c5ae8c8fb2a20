import { isUtf8 } from 'node:buffer';
import { posix } from 'node:path';
import { type DesiredFile, type DesiredPath, isSecretName } from '../../../reconciler/index.js';
import { quoted } from '../collector.js';
import type { LoadContext } from '../context.js';
import { type Fields, readValue } from '../fields.js';
import { readSource, readSourceNamed, type Source } from '../input/source.js';
import { listSourceFolder } from '../input/source-folder.js';
import type { Node } from '../node.js';
import { type FileAccess, readFileAccess, settleAccess } from './access.js';
import { readFileCheck } from './command.js';
import type { DocumentContext } from './unit.js';

const LONGEST_LOGGED = 4096;
const SHORTEST_LONG_LINE = 16;
const SETTING = /^(?:export +|- +)?["']?([A-Za-z_][\w.-]*)["']? *(?:=|:(?=[ "])) *(.*)$/;
const ORDINARY = /^(\d{1,5}|true|false|null),?$/i;

type FileFields = Fields<'content' | 'source' | 'mode' | 'secret' | 'check'>;
type Content = Pick<Source, 'bytes' | 'placeholder'> & { isSecret: boolean; isExecutable?: boolean };

/** An entry of `files:` with `content`, or with a file as its `source`. */
export async function readFile(
  context: LoadContext,
  common: DesiredPath,
  fields: FileFields,
  document: DocumentContext,
): Promise<DesiredFile | undefined> {
  const typed = readValue(context, fields.content, 'content');
  const source = fields.source && (await readSource(context, fields.source, document.file));
  const [access, check] = [readFileAccess(context, fields), fields.check && readFileCheck(context, fields.check)];
  const content = source
    ? { ...source, isSecret: source.encrypted }
    : typed && {
        bytes: Buffer.from(typed.text),
        isSecret: typed.secret === true,
        placeholder: typed.placeholder === true,
      };
  return content && fileOf(context, common, content, access, check);
}

/** An entry with the folder `name` as its `source` stands for one entry for each file below that. */
export async function readFolder(
  context: LoadContext,
  common: DesiredPath,
  fields: FileFields & { source: Node },
  document: DocumentContext,
  name: string,
): Promise<DesiredFile[]> {
  const [access, check] = [readFileAccess(context, fields), fields.check && readFileCheck(context, fields.check)];
  const files: DesiredFile[] = [];
  for (const member of listSourceFolder(context, name, fields.source, document.file)) {
    if (/\p{Cc}/u.test(member.name))
      context.error(fields.source.place, `${quoted(member.name)} has a control character in its name`, 'Rename it.');
    const source = await readSourceNamed(context, `${name}/${member.name}`, fields.source, document.file);
    const path = posix.join(common.path, member.name.replace(/(?<=[^/])\.age$/i, ''));
    document.duplicates.add('file', path, common.place);
    const content = source && { ...source, isSecret: source.encrypted, isExecutable: member.isExecutable };
    if (content)
      files.push({ ...fileOf(context, { ...common, path }, content, access, check), sourceFolder: common.path });
  }
  return files;
}

function fileOf(
  context: LoadContext,
  { path, scope, place, owner, group, keep }: DesiredPath,
  { bytes, placeholder, isSecret, isExecutable }: Content,
  access: FileAccess,
  check: string[] | undefined,
): DesiredFile {
  const { mode, secret } = settleAccess(context, { ...access, isMarked: access.isMarked || isSecret }, isExecutable);
  const isText = isUtf8(bytes) && !bytes.includes(0);
  const content = bytes.toString(isText ? 'utf8' : 'base64');
  if (secret && isText && !placeholder) for (const part of loggableParts(content)) context.secrets.add(part);
  // The keys keep this order, since the digest of a generation is that of its JSON.
  return { path, scope, place, content, base64: isText ? undefined : true, mode, owner, group, secret, keep, check };
}

/** What a service that reads this file might log: the values of its settings, its long lines, or its only line. */
function loggableParts(text: string): string[] {
  const lines = text
    .split('\n')
    .map((line) => line.trim())
    .filter((line) => line !== '' && line.length <= LONGEST_LOGGED);
  const parts = lines.flatMap((line) => {
    const [, name = '', typed] = SETTING.exec(line) ?? [];
    // The padding of base64 makes a line look like a setting.
    if (typed === undefined || /^=*$/.test(typed))
      return line.length >= SHORTEST_LONG_LINE && !line.startsWith('#') ? [line] : [];
    const value = typed.replace(/^(["'])(.*)\1,?$/, '$2');
    // Masking a port or a boolean would blank it out wherever else it stands.
    return ORDINARY.test(value) && !isSecretName(name) ? [] : [value];
  });
  return [...parts, ...(lines.length === 1 ? lines : [])];
}
