import { chmodSync, copyFileSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';

const POSTJECT = 'node_modules/postject/dist/cli.js';
const FUSE = 'NODE_SEA_FUSE_fce680ab2cc467b6e072b8b5df1996b2';

/** Makes `target` of a copy of the program `node` and the build in `dist`. `ownNode` is the same release, for this machine. */
export async function writeExecutable({ dist, ownNode, node, target }) {
  // Bytecode can be made only for this machine's architecture.
  const isAsset = (name) => (name.endsWith('.bytecode') ? node === ownNode : /\.cjs$|^build-id$/.test(name));
  const names = readdirSync(dist, { recursive: true }).filter(isAsset).sort();
  const config = {
    main: 'executable.cjs',
    output: '../sea.blob',
    disableExperimentalSEAWarning: true,
    // As for any other program, NODE_OPTIONS is not meant for it.
    execArgvExtension: 'none',
    assets: Object.fromEntries(names.map((name) => [name, name])),
  };
  writeFileSync(join(dist, '../sea.json'), JSON.stringify(config));
  await execa(ownNode, ['--experimental-sea-config', '../sea.json'], { cwd: dist });
  copyFileSync(node, target);
  chmodSync(target, 0o755);
  // In a process of its own, since it warns of every note section in Node.
  await execa(process.execPath, [
    POSTJECT,
    target,
    'NODE_SEA_BLOB',
    join(dist, config.output),
    '--sentinel-fuse',
    FUSE,
  ]);
}
