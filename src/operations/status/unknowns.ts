import type { Desired, DesiredFile, HostReader } from '../../../reconciler/index.js';
import { PLACEHOLDER } from '../../manifest/variables.js';

/** What the caller could not decrypt is taken to be as the host has it, so that it does not show as drift. */
export async function assumeUnknownsMatch(
  reader: HostReader,
  desired: Desired,
): Promise<{ desired: Desired; unknownUnits: string[] }> {
  const unknownUnits = desired.units.flatMap(({ name, definition, dropins }) =>
    [definition, ...Object.values(dropins)].some((file) => file?.text.includes(PLACEHOLDER)) ? name : [],
  );
  const paths = desired.files.flatMap(({ path, content }) => (content.includes(PLACEHOLDER) ? path : []));
  if (paths.length === 0) return { desired, unknownUnits };
  const present = await reader.readPaths(paths);
  const files = desired.files.map((file): DesiredFile => {
    const entry = present.get(file.path);
    return entry?.kind === 'file' && !entry.unreadable
      ? { ...file, content: entry.content, base64: entry.base64 }
      : file;
  });
  return { desired: { ...desired, files }, unknownUnits };
}
