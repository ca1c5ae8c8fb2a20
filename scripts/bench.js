import { runWithHarness } from './run-with-harness.js';
import { mustRun, setUp } from './set-up.js';
import { NGINX_PACKAGES, SANDBOX_PACKAGES } from './system-packages.js';

setUp({ ...SANDBOX_PACKAGES, ...NGINX_PACKAGES });
mustRun([process.execPath, 'scripts/build.js']);
await runWithHarness('bench/main.ts', 'bench');
