import { readdirSync, readFileSync } from 'node:fs';

const FIXTURES = new URL('fixtures/', import.meta.url);

/** The releases that have been recorded, each by `scripts/record-release.js`. */
export const RELEASES = readdirSync(FIXTURES).sort();

export function readFixture(release: string, name: string) {
  return readFileSync(new URL(`${release}/${name}`, FIXTURES), 'utf8');
}

export function recordedSurface(release: string) {
  return JSON.parse(readFixture(release, 'surface.json'));
}
