import { existsSync } from 'node:fs';
import { mustRun, rootPrefix, setUp } from './set-up.js';
import { TEST_PACKAGES } from './system-packages.js';

// As deep below the project as the test harness is, which finds the project from its own place.
const BUNDLE = 'node_modules/.cache/sysinit/record-release.mjs';

if (process.argv.length !== 4) {
  console.error('Usage: node scripts/record-release.js NAME FOLDER');
  console.error(
    'Records the release that "npm run build -- --types" built in FOLDER as test/compatibility/fixtures/NAME.',
  );
  process.exit(1);
}

setUp(TEST_PACKAGES);
// Every test host mounts dist/, also one that runs another build.
if (!existsSync('dist')) mustRun([process.execPath, 'scripts/build.js']);
const { build } = await import('esbuild');
await build({
  entryPoints: ['test/host/compatibility/record.ts'],
  outfile: BUNDLE,
  bundle: true,
  packages: 'external',
  platform: 'node',
  format: 'esm',
});
mustRun([...(rootPrefix() ?? []), process.execPath, BUNDLE, ...process.argv.slice(2)]);
