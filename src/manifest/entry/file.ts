import { isUtf8 } from 'node:buffer';
import { type DesiredFile, isSecretName } from '../../../reconciler/index.js';
import type { LoadContext } from '../context.js';
import { readBoolean, readFields, readPath, readText, readValue } from '../fields.js';
import { readSource } from '../input/source.js';
import { FILE_KEYS } from '../keys.js';
import type { MappingEntry, Node } from '../node.js';
import { readFileCheck } from './command.js';
import type { DocumentContext } from './unit.js';

const READABLE_BY_OTHERS = 0o004;
const LONGEST_LOGGED = 4096;
const SHORTEST_LONG_LINE = 16;
const SETTING = /^(?:export +|- +)?["']?([A-Za-z_][\w.-]*)["']? *(?:=|:(?=[ "])) *(.*)$/;
const ORDINARY = /^(\d{1,5}|true|false|null),?$/i;

/** One entry of `files:`. */
export async function readFile(
  context: LoadContext,
  { key, value }: MappingEntry,
  document: DocumentContext,
): Promise<DesiredFile | undefined> {
  const path = readPath(context, key, 'the name of a file');
  if (path !== undefined) document.duplicates.add('file', path, key.place);
  if (path === '/' || key.text.endsWith('/'))
    context.error(key.place, 'this names a folder, not a file', 'List each file: folders are made as needed.');
  const before = context.failures;
  const fields = readFields(context, value, 'a file', FILE_KEYS);
  if (context.failures === before && (fields.content === undefined) === (fields.source === undefined)) {
    context.error(key.place, 'a file needs either content or a source', 'Give it exactly one of them.');
  }
  const content = readValue(context, fields.content, 'content');
  const source = fields.source && (await readSource(context, fields.source, document.file));
  const typedMode = readMode(context, fields.mode);
  const marked =
    readBoolean(context, fields.secret, 'secret') === true || source?.encrypted === true || content?.secret === true;
  const mode = typedMode ?? (marked ? 0o600 : 0o644);
  const secret = marked || (mode & READABLE_BY_OTHERS) === 0;
  if (marked && mode & READABLE_BY_OTHERS)
    context.warn(
      fields.mode?.place,
      'this mode lets every user read a secret file',
      'Use 0600 or 0640, with an owner or a group.',
    );
  const [owner, group] = [readAccount(context, fields.owner, 'owner'), readAccount(context, fields.group, 'group')];
  const keep = readBoolean(context, fields.keep, 'keep') ?? false;
  const check = fields.check && readFileCheck(context, fields.check);
  const bytes = source?.bytes ?? (content && Buffer.from(content.text));
  if (path === undefined || !bytes) return undefined;

  const isText = isUtf8(bytes) && !bytes.includes(0);
  const text = bytes.toString(isText ? 'utf8' : 'base64');
  if (secret && isText && !source?.placeholder && !content?.placeholder)
    for (const part of loggableParts(text)) context.secrets.add(part);
  const scope = document.scope === 'global' ? 'system' : document.scope;
  return {
    path,
    scope,
    place: key.place,
    content: text,
    base64: isText ? undefined : true,
    mode,
    owner,
    group,
    secret,
    keep,
    check,
  };
}

function readMode(context: LoadContext, node: Node | undefined): number | undefined {
  const text = readText(context, node, 'mode');
  if (text === undefined) return undefined;
  const digits = /^(?:0o|0)?([0-7]{3,4})$/.exec(text)?.[1];
  return digits
    ? parseInt(digits, 8)
    : context.error(node?.place, 'mode must be three or four octal digits', 'Write it as 0644.');
}

function readAccount(context: LoadContext, node: Node | undefined, what: string): string | undefined {
  const name = readText(context, node, what);
  // A directory service has names such as `domain users`. The host says whether there is one.
  if (name === undefined || /^(?![\s-])[^:/\p{C}]{1,256}(?<!\s)$/u.test(name)) return name;
  return context.error(node?.place, `${what} must be one name or number`, 'Give owner and group each its own key.');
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
