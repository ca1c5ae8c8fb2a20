import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { build } from 'esbuild';
import { execa } from 'execa';

const root = fileURLToPath(new URL('..', import.meta.url));
// The library's types take longer than all the rest, and only a package needs them.
const { values } = parseArgs({ options: { types: { type: 'boolean' }, into: { type: 'string' } } });
const dist = resolve(values.into ?? root, 'dist');
const common = {
  absWorkingDir: root,
  bundle: true,
  platform: 'node',
  target: 'node20',
  logLevel: 'warning',
  // yaml's build for Node prints all that it parses, secrets too, when LOG_STREAM or LOG_TOKENS is set.
  alias: { yaml: './node_modules/yaml/browser/index.js' },
};

rmSync(dist, { recursive: true, force: true });
await Promise.all([
  // The commands are one file, which a small launcher runs from bytecode.
  build({
    ...common,
    entryPoints: ['src/cli/program.ts'],
    outfile: `${dist}/cli.cjs`,
    format: 'cjs',
    minifyWhitespace: true,
    lineLimit: 200,
    supported: { 'dynamic-import': false },
    define: { 'import.meta.url': 'importMetaUrl' },
  }),
  build({
    ...common,
    entryPoints: { sysinit: 'src/cli/main.ts', 'sysinit-term': 'src/cli/term.ts', precompile: 'src/cli/precompile.ts' },
    outdir: dist,
    format: 'esm',
  }),
  // The library is split, so that a program loads only the code that it runs.
  build({
    ...common,
    entryPoints: { index: 'src/api/index.ts', 'load-process': 'src/api/load-process.ts' },
    outdir: dist,
    format: 'esm',
    splitting: true,
    // The bundled CommonJS packages call require for Node's own modules.
    banner: {
      js: "import { createRequire as requireFrom } from 'node:module'; const require = requireFrom(import.meta.url);",
    },
  }),
  // One file, because it is sent to wherever the engine has to run.
  build({
    ...common,
    entryPoints: ['src/cli/worker.ts'],
    outfile: `${dist}/worker.cjs`,
    format: 'cjs',
    minify: true,
    keepNames: true,
    // A worker has no file of its own.
    define: { 'import.meta.url': '"file:///"' },
  }),
]);
// esbuild escapes every other character but those in regular expressions, and the launcher reads ASCII.
const escaped = (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
writeFileSync(`${dist}/cli.cjs`, readFileSync(`${dist}/cli.cjs`, 'utf8').replace(/[\u0080-\uffff]/g, escaped));
// Without the bytecode the commands only start more slowly.
await execa(process.execPath, [`${dist}/precompile.js`, `${root}manifests/demo`], { reject: false });
rmSync(`${dist}/precompile.js`);
const schema = await execa(process.execPath, [`${dist}/sysinit.js`, 'schema'], { stripFinalNewline: false });
writeFileSync(`${dist}/schema.json`, schema.stdout);
if (values.types) (await import('./declarations.js')).writeDeclarations(root, `${dist}/types`);
