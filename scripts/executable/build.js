// Builds build/sysinit-linux-ARCH for the architectures in the arguments, or for all, with checksums and notices.
import { createHash } from 'node:crypto';
import { copyFileSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { writeNotices } from '../notices.js';
import { installNpmPackages, mustRun, say } from '../set-up.js';

installNpmPackages();
const { ARCHITECTURES, fetchNode, NODE_VERSION } = await import('./node.js');
const { writeExecutable } = await import('./inject.js');
const wanted = process.argv.length > 2 ? process.argv.slice(2) : ARCHITECTURES;
if (process.platform !== 'linux' || ![process.arch, ...wanted].every((arch) => ARCHITECTURES.includes(arch))) {
  say(`The executables are built on Linux, on and for ${ARCHITECTURES.join(' or ')}.`);
  process.exit(1);
}

const stage = mkdtempSync(join(tmpdir(), 'sysinit-executable-'));
process.on('exit', () => rmSync(stage, { recursive: true, force: true }));
const own = await fetchNode(process.arch, stage);
// It tells Node that the build's .js files are ES modules.
copyFileSync('package.json', join(stage, 'package.json'));
mustRun([process.execPath, 'scripts/build.js', '--into', stage, '--executable', own.program]);

rmSync('build', { recursive: true, force: true });
mkdirSync('build');
for (const arch of wanted) {
  const target = `build/sysinit-linux-${arch}`;
  say(`Building ${target} on Node ${NODE_VERSION}.`);
  const { program } = await fetchNode(arch, stage);
  await writeExecutable({ dist: join(stage, 'dist'), ownNode: own.program, node: program, target });
}
copyFileSync('LICENSE', 'build/LICENSE');
writeNotices('build/THIRD-PARTY-NOTICES.txt', [
  `Node.js ${NODE_VERSION}\n\n${readFileSync(own.licence, 'utf8').trim()}`,
]);
const sumOf = (name) =>
  `${createHash('sha256')
    .update(readFileSync(`build/${name}`))
    .digest('hex')}  ${name}\n`;
writeFileSync('build/SHA256SUMS', readdirSync('build').sort().map(sumOf).join(''));
