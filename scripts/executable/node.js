import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, rmSync } from 'node:fs';
import { resolve } from 'node:path';
import { execa } from 'execa';

// Later lines of Node also need libatomic, which a bare server lacks.
export const NODE_VERSION = '24.24.0';
/** As "npm view node-linux-ARCH@VERSION dist.integrity" gives them. */
const INTEGRITY = {
  x64: 'sha512-xYN4A7XAcYxmqIBttSk7fqc+bJzsZoID7vOkRt0Q15P21Sjc9NdoOQWk94YYs8LQNaCUhN7P0Kz0quC7Q6+/TA==',
  arm64: 'sha512-pxQg6NSyNSbDkc/kp1M+AiVWL5piml+GwA7qVlho/cwdJ/7EHbxWGlyM4rnaDtsSN6opRIRQb3mt0tzoslDotQ==',
};
export const ARCHITECTURES = Object.keys(INTEGRITY);

/** Unpacks Node from npm's package below `folder`. They are no dependencies, or every install would fetch them. */
export async function fetchNode(arch, folder) {
  const home = resolve(folder, `node-${arch}`);
  const [program, licence] = [`${home}/package/bin/node`, `${home}/package/LICENSE`];
  if (existsSync(program)) return { program, licence };
  mkdirSync(home);
  const spec = `node-linux-${arch}@${NODE_VERSION}`;
  await execa('npm', ['pack', spec, '--prefer-offline', '--dry-run=false', '--pack-destination', home]);
  const tarball = `${home}/node-linux-${arch}-${NODE_VERSION}.tgz`;
  const integrity = `sha512-${createHash('sha512').update(readFileSync(tarball)).digest('base64')}`;
  if (integrity !== INTEGRITY[arch])
    throw new Error(`${spec} has the digest ${integrity}, and not the one that is pinned`);
  await execa('tar', ['-xzf', tarball, '--no-same-owner', 'package/bin/node', 'package/LICENSE'], { cwd: home });
  rmSync(tarball);
  return { program, licence };
}
