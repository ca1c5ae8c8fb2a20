// Prints the changelog's section for the tag in the argument, and fails unless that is the package's version.
import { readFileSync } from 'node:fs';

const read = (name) => readFileSync(new URL(`../${name}`, import.meta.url), 'utf8');
const { version } = JSON.parse(read('package.json'));
const section = read('CHANGELOG.md')
  .split(/^## /m)
  .find((text) => text.startsWith(`${version}\n`));
if (process.argv[2] !== `v${version}` || section === undefined) {
  console.error(`The tag must be v${version}, as in package.json, and CHANGELOG.md must have "## ${version}".`);
  process.exit(1);
}
console.log(section.slice(version.length).trim());
