import { existsSync, readdirSync, readFileSync } from 'node:fs';

const FIXTURES = new URL('fixtures/', import.meta.url);

/** The releases that have been recorded, each by `scripts/record-release.js`. */
export const RELEASES = readdirSync(FIXTURES).sort();

/** The releases that had the features of a scene, and so recorded it. */
export function releasesWith(scene: string) {
  const releases = RELEASES.filter((release) => existsSync(new URL(`${release}/stored/${scene}.yaml`, FIXTURES)));
  if (releases.length === 0) throw new Error(`No release has recorded the scene ${scene}`);
  return releases;
}

export function readFixture(release: string, name: string) {
  return readFileSync(new URL(`${release}/${name}`, FIXTURES), 'utf8');
}

export function recordedSurface(release: string) {
  return JSON.parse(readFixture(release, 'surface.json'));
}
