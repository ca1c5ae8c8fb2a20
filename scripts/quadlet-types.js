// Rebuilds the list of Quadlet's keys from a root with Podman and its man page, by trying each key on the generator.
//   node scripts/quadlet-types.js /path/to/root
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { gunzipSync } from 'node:zlib';
import { execaSync } from 'execa';

const root = process.argv[2];
const page = gunzipSync(readFileSync(`${root}/usr/share/man/man5/podman-systemd.unit.5.gz`)).toString();
const UNDOCUMENTED = ['RemapUsers', 'RemapUid', 'RemapGid', 'RemapUidSize', 'VolatileTmp'];
const keys = [...new Set([...page.match(/(?<=^\.SS \\fB)\w+(?==)/gm), ...UNDOCUMENTED])].sort();
const LEAST = {
  Container: 'Image=a.b/c',
  Pod: '',
  Kube: 'Yaml=/a',
  Network: '',
  Volume: '',
  Build: 'ImageTag=a\nFile=/a',
  Image: 'Image=a.b/c',
};
// These take no value that is tried below, or get a treatment of their own.
const KNOWN = { Environment: 'ENVIRON', Exec: 'ARGUMENTS', Pod: 'STRING', ServiceName: 'STRING', Notify: 'STRING' };
const folder = mkdtempSync(`${tmpdir()}/quadlet-`);

/** The service without its copy of the Quadlet section, or the generator's complaint. */
function generate(section, key, ...values) {
  const file = `${folder}/a.${section.toLowerCase()}`;
  writeFileSync(file, [`[${section}]`, LEAST[section], ...values.map((value) => `${key}=${value}`), ''].join('\n'));
  const { stdout, stderr } = execaSync(`${root}/usr/libexec/podman/quadlet`, ['-dryrun'], {
    env: { QUADLET_UNIT_DIRS: folder },
    reject: false,
  });
  rmSync(file);
  return stdout.replace(/^\[X-[^]*?^(?=\[)/m, '') || stderr.replace(/\[\d+\]/g, '');
}

function typeOf(section, key) {
  const of = (...values) => generate(section, key, ...values);
  if (of('1').includes('unsupported key')) return undefined;
  if (KNOWN[key]) return KNOWN[key];
  if (of('yes') === of('true') && of('yes') !== of('no')) return 'BOOLEAN';
  if (of('1') !== of('2') && of('1', '2') === of('2')) return 'STRING';
  return of('a=1') !== of('b=2') && of('a=1 b=2') === of('a=1', 'b=2') ? 'WORDS' : 'OTHER';
}

const types = Object.keys(LEAST).map((section) => [
  section,
  Object.fromEntries(keys.map((key) => [key, typeOf(section, key)])),
]);
rmSync(folder, { recursive: true });
const table = { ...Object.fromEntries(types), Quadlet: { DefaultDependencies: 'BOOLEAN' } };
writeFileSync('reconciler/unit/quadlet-types.json', `${JSON.stringify(table, undefined, 2)}\n`);
