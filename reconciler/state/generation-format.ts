import * as v from 'valibot';
import { type Desired, downloadsOf } from '../model/desired.js';
import type { Generation } from '../model/state.js';
import { addContent, type ContentReader, contentText, type Encoded } from './contents.js';
import { STATE_VERSION } from './format.js';

/** All that `history` shows of a generation, and the digests of the contents that it needs. */
export interface GenerationHeader extends Omit<Generation, 'desired' | 'rollbackTo'> {
  contents: string[];
  /** These can be fetched again, and so are kept for fewer generations. */
  downloads: string[];
}

/** In format 2 the definition is in the content store. Its files and its secrets are contents of their own there. */
export function encodeGeneration({ desired, ...header }: Generation): Encoded {
  const contents: Encoded['contents'] = new Map();
  const addJson = (data: unknown): string => addContent(contents, { content: JSON.stringify(data) });
  // Each key keeps its place, since the digest of a definition is that of its JSON.
  const files = desired.files.map((file) => ({ ...file, content: addContent(contents, file) }));
  const archives = desired.archives?.map((archive) => ({
    ...archive,
    content: archive.content && addContent(contents, { content: archive.content, base64: true }),
  }));
  const definition = addJson({ ...desired, files, archives, secrets: addJson(desired.secrets) });
  const downloads = downloadsOf(desired).map(({ sha256 }) => sha256);
  const stored = { version: STATE_VERSION, ...header, definition, contents: [...contents.keys()], downloads };
  return { text: JSON.stringify(stored), contents };
}

/** Takes parsed JSON. Undefined if it is damaged. */
export function decodeGenerationHeader(data: unknown): GenerationHeader | undefined {
  const stored = v.safeParse(GENERATION, data);
  if (!stored.success) return undefined;
  const { number, time, revision, summary } = stored.output;
  const { contents = [], downloads = [] } = stored.output.version === 1 ? {} : stored.output;
  return { number, time, revision, summary, contents, downloads };
}

export function isOutdatedGeneration(data: unknown): boolean {
  return v.is(GENERATION, data) && data.version < STATE_VERSION;
}

/** Undefined if it, or a content of it, is damaged. Without `withFiles`, the contents of its files mean nothing. */
export function decodeGeneration(data: unknown, read: ContentReader, withFiles: boolean): Generation | undefined {
  if (!v.is(GENERATION, data)) return undefined;
  const { number, time, revision, summary, rollbackTo } = data;
  const desired = data.version === 1 ? (data.desired as Desired) : readDefinition(data.definition, read, withFiles);
  return desired && { number, time, revision, summary, rollbackTo, desired };
}

function readDefinition(digest: string, read: ContentReader, withFiles: boolean): Desired | undefined {
  const readJson = (name: string): unknown => JSON.parse(read(name)?.toString() ?? 'null');
  const stored = readJson(digest) as (Omit<Desired, 'secrets'> & { secrets: string }) | null;
  const desired = stored && { ...stored, secrets: readJson(stored.secrets) as string[] };
  if (!desired?.secrets) return undefined;
  for (const file of withFiles ? [...desired.files, ...(desired.archives ?? [])] : []) {
    if (file.content === undefined) continue;
    const bytes = read(file.content);
    if (!bytes) return undefined;
    file.content = contentText(bytes, 'strip' in file || file.base64);
  }
  return desired;
}

const strings = v.array(v.string());
const HEADER = {
  number: v.number(),
  time: v.string(),
  revision: v.optional(v.string()),
  summary: v.string(),
  rollbackTo: v.optional(v.number()),
};
const UNIT = v.object({
  name: v.string(),
  dropins: v.record(v.string(), v.object({ text: v.string() })),
  instances: strings,
});
const GENERATION = v.variant('version', [
  v.object({
    version: v.literal(2),
    ...HEADER,
    definition: v.string(),
    contents: strings,
    downloads: v.optional(strings),
  }),
  v.object({
    version: v.literal(1),
    ...HEADER,
    desired: v.object({
      project: v.string(),
      units: v.array(UNIT),
      files: v.array(v.object({ path: v.string(), content: v.string(), mode: v.number() })),
      secrets: strings,
    }),
  }),
]);
