import { mustRun, rootPrefix } from './set-up.js';

/** Bundles a program that uses the test hosts, and runs it as root with this process's arguments. */
export async function runWithHarness(entry, name) {
  // As deep below the project as the test harness is, which finds the project from its own place.
  const outfile = `node_modules/.cache/sysinit/${name}.mjs`;
  // It may have been installed only just now, by setUp.
  const { build } = await import('esbuild');
  await build({ entryPoints: [entry], outfile, bundle: true, packages: 'external', platform: 'node', format: 'esm' });
  mustRun([...(rootPrefix() ?? []), process.execPath, outfile, ...process.argv.slice(2)]);
}
