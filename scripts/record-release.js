import { existsSync } from 'node:fs';
import { runWithHarness } from './run-with-harness.js';
import { mustRun, setUp } from './set-up.js';
import { TEST_PACKAGES } from './system-packages.js';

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
await runWithHarness('test/host/compatibility/record.ts', 'record-release');
