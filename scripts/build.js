import { createHash } from 'node:crypto';
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { build } from 'esbuild';
import { execa } from 'execa';

const root = fileURLToPath(new URL('..', import.meta.url));
// The library's types take longer than all the rest, and only a package needs them.
// "--executable NODE" adds the entry point of the single executable, and makes the bytecode for that Node.
const options = { types: { type: 'boolean' }, into: { type: 'string' }, executable: { type: 'string' } };
const { values } = parseArgs({ options });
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

/** Every command needs these. Each other dependency is loaded only by the commands that use it. */
const ALWAYS_LOADED = ['commander', 'fastest-levenshtein', 'picocolors', 'valibot'];
const { dependencies } = JSON.parse(readFileSync(`${root}package.json`, 'utf8'));
const packages = Object.keys(dependencies).filter((name) => !ALWAYS_LOADED.includes(name));
/** For what src/cli/bundles.ts runs from bytecode. */
const bundled = {
  ...common,
  format: 'cjs',
  outdir: dist,
  outExtension: { '.js': '.cjs' },
  minifyWhitespace: true,
  lineLimit: 200,
  supported: { 'dynamic-import': false },
  define: { 'import.meta.url': 'importMetaUrl' },
};

rmSync(dist, { recursive: true, force: true });
await Promise.all([
  build({
    ...bundled,
    entryPoints: {
      cli: 'src/cli/program.ts',
      apply: 'src/cli/apply-program.ts',
      'load-process': 'src/api/load-process.ts',
    },
    alias: {},
    external: packages,
  }),
  build({ ...bundled, entryPoints: Object.fromEntries(packages.map((name) => [`packages/${name}`, name])) }),
  // These are CommonJS, since Node takes a tenth of a no-op to set up its loader of ES modules.
  build({
    ...bundled,
    entryPoints: {
      sysinit: 'src/cli/main.ts',
      'sysinit-term': 'src/cli/term.ts',
      ...(values.executable && { executable: 'src/cli/executable.ts' }),
    },
    minifyWhitespace: false,
    banner: { js: "const importMetaUrl = require('node:url').pathToFileURL(__filename).href;" },
  }),
  build({ ...common, entryPoints: ['src/cli/precompile.ts'], outdir: dist, format: 'esm' }),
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
    // The single executable has no loader of ES modules.
    supported: { 'dynamic-import': false },
    // A worker has no file of its own.
    define: { 'import.meta.url': '"file:///"' },
  }),
]);
// esbuild escapes every other character but those in regular expressions, and the launcher reads ASCII.
const escaped = (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
const buildId = createHash('sha256');
for (const name of ['cli', 'apply', 'load-process', ...packages.map((name) => `packages/${name}`)]) {
  const code = readFileSync(`${dist}/${name}.cjs`, 'utf8').replace(/[\u0080-\uffff]/g, escaped);
  writeFileSync(`${dist}/${name}.cjs`, code);
  buildId.update(code);
}
writeFileSync(`${dist}/build-id`, buildId.digest('hex'));
// Units and links that name these paths keep working.
for (const name of ['sysinit', 'sysinit-term'])
  writeFileSync(`${dist}/${name}.js`, `#!/usr/bin/env node\nimport './${name}.cjs';\n`, { mode: 0o755 });
await execa(values.executable ?? process.execPath, [`${dist}/precompile.js`, `${root}manifests/demo`, ...packages]);
rmSync(`${dist}/precompile.js`);
const schema = await execa(process.execPath, [`${dist}/sysinit.js`, 'schema'], { stripFinalNewline: false });
writeFileSync(`${dist}/schema.json`, schema.stdout);
if (values.types) (await import('./declarations.js')).writeDeclarations(root, `${dist}/types`);
