import { parse } from 'yaml';
import { readFixture } from '../../compatibility/releases.js';

/** One of the files that a scene recorded: a snapshot, or what the release reported at the time. */
export function stored(release: string, name: string) {
  return parse(readFixture(release, `stored/${name}.yaml`));
}
