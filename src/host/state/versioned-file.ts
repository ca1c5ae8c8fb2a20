import { readFileSync } from 'node:fs';
import * as v from 'valibot';
import { SysinitError } from '../../../reconciler/index.js';
import { describeFsError, isAbsent } from '../files/errors.js';
import { writeAll } from '../files/write.js';

const VERSION = 1;
const VERSIONED = v.pipe(v.string(), v.parseJson(), v.looseObject({ version: v.number() }));

/** Reads one of the agent's JSON files. Undefined if there is none. */
export function readVersionedFile<Data>(
  path: string,
  schema: v.GenericSchema<unknown, Data>,
): Data | 'damaged' | undefined {
  let text: string;
  try {
    text = readFileSync(path, 'utf8');
  } catch (error) {
    if (isAbsent(error)) return undefined;
    throw new SysinitError(`cannot read ${path}: ${describeFsError(error)}`, { cause: error });
  }
  const stored = v.safeParse(VERSIONED, text);
  if (!stored.success) return 'damaged';
  refuseNewerFormat(path, stored.output, VERSION);
  const data = v.safeParse(schema, stored.output);
  return data.success ? data.output : 'damaged';
}

export function writeVersionedFile(path: string, data: object, mode: number): Promise<void> {
  const content = JSON.stringify({ version: VERSION, ...data });
  return writeAll([{ path, entry: { kind: 'file', content, mode } }]);
}

/** Throws if the parsed JSON has a `version` above the `known` one. */
export function refuseNewerFormat(path: string, data: unknown, known: number): void {
  const version = (data as { version?: unknown } | null | undefined)?.version;
  if (typeof version !== 'number' || version <= known) return;
  const message = `${path} has format ${version}, and this sysinit knows only up to ${known}`;
  throw new SysinitError(message, { hint: 'a newer sysinit wrote it; upgrade this one' });
}
