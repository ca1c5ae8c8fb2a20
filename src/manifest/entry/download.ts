import {
  type DesiredArchive,
  type DesiredDownload,
  type DesiredPath,
  digestOf,
  type Download,
} from '../../../reconciler/index.js';
import type { LoadContext } from '../context.js';
import { type Fields, readEntries, readText, readValue, readWholeNumber, warnOfInvisible } from '../fields.js';
import { readSource } from '../input/source.js';
import type { FILE_KEYS } from '../keys.js';
import type { Node } from '../node.js';
import { readFileAccess, readMode, settleAccess } from './access.js';
import { readFileCheck } from './command.js';
import type { DocumentContext } from './unit.js';

const MOST_STRIPPED = 64;
const HEADER_NAME = /^[\w!#$%&'*+.^`|~-]+$/;

type FileFields = Fields<(typeof FILE_KEYS)[number]>;

/** An entry of `files:` with a `url` that is one file. */
export function readDownloadedFile(
  context: LoadContext,
  common: DesiredPath,
  fields: FileFields,
): DesiredDownload | undefined {
  const download = readDownload(context, fields);
  const access = settleAccess(context, readFileAccess(context, fields));
  const check = fields.check && readFileCheck(context, fields.check);
  return download && { ...common, download, ...access, check };
}

/** An entry of `files:` with `unpack`. */
export async function readArchive(
  context: LoadContext,
  common: DesiredPath,
  fields: FileFields,
  document: DocumentContext,
): Promise<DesiredArchive | undefined> {
  const folder = {
    ...common,
    mode: readMode(context, fields.mode) ?? 0o755,
    strip: readWholeNumber(context, fields.strip, 'strip', MOST_STRIPPED) ?? 0,
  };
  if (!(folder.mode & 0o100))
    context.error(
      fields.mode?.place,
      'nobody could enter the folder with this mode',
      'Write the mode of the folder, such as 0755. Its members keep their own.',
    );
  if (!fields.source) {
    const download = readDownload(context, fields);
    return download && { ...folder, sha256: download.sha256, download };
  }
  const [source, typed] = [await readSource(context, fields.source, document.file), readDigest(context, fields.sha256)];
  if (!source) return undefined;
  const sha256 = digestOf(source.bytes);
  if (typed !== undefined && typed !== sha256 && !source.placeholder)
    return context.error(
      fields.sha256?.place,
      `the sha256 of ${source.shown} is ${sha256}`,
      'Write that, or leave sha256 out.',
    );
  if (source.encrypted && !fields.mode) folder.mode = 0o700;
  return { ...folder, sha256, content: source.bytes.toString('base64') };
}

function readDownload(context: LoadContext, fields: FileFields): Download | undefined {
  if (!fields.sha256)
    context.error(fields.url?.place, 'a url needs a sha256', 'Add what sha256sum prints for the file, as sha256.');
  const [url, sha256] = [readUrl(context, fields.url), readDigest(context, fields.sha256)];
  const headers = fields.headers && readHeaders(context, fields.headers);
  return url !== undefined && sha256 !== undefined ? { url, sha256, headers } : undefined;
}

function readUrl(context: LoadContext, node: Node | undefined): string | undefined {
  const value = readValue(context, node, 'url');
  if (!value || value.placeholder) return value?.text;
  warnOfInvisible(context, 'url', value.text, node?.place);
  if (/^https?:\/\/[^\s\p{Cc}]+$/iu.test(value.text) && URL.canParse(value.text)) return value.text;
  return context.error(
    node?.place,
    'url must be an http or https URL, with no blank in it',
    'Write it as https://example.org/file. For a file beside the manifest, use source.',
  );
}

function readDigest(context: LoadContext, node: Node | undefined): string | undefined {
  const text = readText(context, node, 'sha256');
  // GitHub shows a digest with this prefix, and Windows prints it in capitals.
  const digest = text?.toLowerCase().replace(/^sha256:/, '');
  if (digest === undefined || /^[\da-f]{64}$/.test(digest)) return digest;
  return context.error(
    node?.place,
    'sha256 must be 64 hexadecimal digits',
    'Write the first word that sha256sum prints.',
  );
}

function readHeaders(context: LoadContext, node: Node): Record<string, string> {
  const headers = readEntries(context, node, 'headers').map(({ key, value }) => {
    if (!HEADER_NAME.test(key.text))
      context.error(key.place, 'this is not the name of a header', 'Write it as "Name: value".');
    // A token that is read from a file often ends in a line feed.
    const text = readValue(context, value, 'a header')?.text.trim() ?? '';
    if (/[^\t\x20-\x7e]/.test(text))
      context.error(
        value.place,
        'a header holds a line break, or a character that is not ASCII',
        'Check the value that is put in.',
      );
    return [key.text, text] as const;
  });
  return Object.fromEntries(headers);
}
