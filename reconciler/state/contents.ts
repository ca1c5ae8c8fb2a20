import { contentDigest, type FileContent } from '../fs/entry.js';

/** JSON text, and the contents that it names by their digests. Those have to be in the content store first. */
export interface Encoded {
  text: string;
  contents: Map<string, FileContent>;
}

/** Reads from the content store. Undefined if the content is missing or damaged. */
export type ContentReader = (digest: string) => Buffer | undefined;

/** Adds a content to those that are to be stored, and returns its digest. */
export function addContent(contents: Encoded['contents'], content: FileContent): string {
  const digest = contentDigest(content);
  contents.set(digest, content);
  return digest;
}

/** Stored bytes as a `content` field has them. */
export function contentText(bytes: Buffer, base64: boolean | undefined): string {
  return bytes.toString(base64 ? 'base64' : 'utf8');
}
