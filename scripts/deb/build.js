// Builds sysinit_VERSION_ARCH.deb in the project's folder, round the single executable for this machine.
import { cpSync, mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { mustRun } from '../set-up.js';

const EXECUTABLE = `build/sysinit-linux-${process.arch}`;
const ARCHITECTURE = { x64: 'amd64', arm64: 'arm64' }[process.arch];
const COMPLETIONS = {
  bash: 'usr/share/bash-completion/completions/sysinit',
  zsh: 'usr/share/zsh/vendor-completions/_sysinit',
  fish: 'usr/share/fish/vendor_completions.d/sysinit.fish',
};
const COPIES = {
  [EXECUTABLE]: 'usr/bin/sysinit',
  'build/THIRD-PARTY-NOTICES.txt': 'usr/share/doc/sysinit/THIRD-PARTY-NOTICES.txt',
  'manifests/agent/sysinit-agent.service': 'usr/lib/systemd/system/sysinit-agent.service',
  LICENSE: 'usr/share/doc/sysinit/copyright',
  ...Object.fromEntries(
    ['README.md', 'CHANGELOG.md', 'CONTRIBUTING.md', 'docs', 'manifests', 'contrib'].map((name) => [
      name,
      `usr/share/doc/sysinit/${name}`,
    ]),
  ),
  'scripts/deb/postinst': 'DEBIAN/postinst',
  'scripts/deb/prerm': 'DEBIAN/prerm',
};

process.umask(0o022);
// With --built it takes what "npm run executable" has left.
if (!process.argv.includes('--built')) mustRun([process.execPath, 'scripts/executable/build.js']);
const [{ execa }, { manPage }] = await Promise.all([import('execa'), import('./manual.js')]);
const { version, description } = JSON.parse(readFileSync('package.json', 'utf8'));
const { DEBFULLNAME: maintainer = 'sysinit maintainers', DEBEMAIL: address = 'root@localhost' } = process.env;
const stage = mkdtempSync(join(tmpdir(), 'sysinit-deb-'));
const place = (path) => (mkdirSync(dirname(join(stage, path)), { recursive: true }), join(stage, path));

try {
  for (const [source, target] of Object.entries(COPIES)) cpSync(source, place(target), { recursive: true });
  symlinkSync('sysinit', place('usr/bin/sysinit-term'));
  for (const [shell, path] of Object.entries(COMPLETIONS))
    await execa(`./${EXECUTABLE}`, ['completion', shell], { stdout: { file: place(path) } });
  writeFileSync(place('usr/share/man/man1/sysinit.1.gz'), gzipSync(await manPage()));
  symlinkSync('sysinit.1.gz', place('usr/share/man/man1/sysinit-term.1.gz'));
  const control = {
    Package: 'sysinit',
    Version: version,
    Architecture: ARCHITECTURE,
    Maintainer: `${maintainer} <${address}>`,
    Depends: 'libc6 (>= 2.28), libstdc++6, systemd (>= 247)',
    Recommends: 'git',
    Suggests: 'systemd-container, sudo',
    Section: 'admin',
    Priority: 'optional',
    Description: `${description}\n It makes units, their enablement and their files match YAML manifests.`,
  };
  writeFileSync(
    place('DEBIAN/control'),
    Object.entries(control)
      .map(([key, value]) => `${key}: ${value}\n`)
      .join(''),
  );
  await execa('chmod', ['-R', 'u+w,go=rX', stage]);
  await execa(
    'dpkg-deb',
    ['--root-owner-group', '-Zgzip', '-z6', '--build', stage, `sysinit_${version}_${ARCHITECTURE}.deb`],
    {
      stdio: 'inherit',
    },
  );
} finally {
  rmSync(stage, { recursive: true, force: true });
}
