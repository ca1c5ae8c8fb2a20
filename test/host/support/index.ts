import { test as base } from 'vitest';
import { bootHost, type HostOptions } from './boot.js';
import type { Host } from './host.js';

export { describe, expect } from 'vitest';
export { PACKAGE, PROJECT } from './boot.js';
export { MANIFEST, type Host } from './host.js';
export { seeds } from './seeds.js';
export { waitFor } from './wait.js';

interface Fixtures {
  /** A fresh host for this test. */
  host: Host;
  /** One host for all the tests of a file, which must then keep to unit names of their own. */
  sharedHost: Host;
  /** Boots further hosts, which are removed after the test. */
  boot: (options?: HostOptions) => Promise<Host>;
}

/* eslint-disable no-empty-pattern -- vitest reads a fixture's dependencies from its first parameter */

/** A host boots only for a test that asks for it: `test('…', async ({ host }) => …)`. Tables use `test.for`. */
export const test = base.extend<Fixtures>({
  boot: async ({}, use) => {
    const boots: Promise<Host>[] = [];
    await use((options) => {
      boots.push(bootHost(options));
      return boots[boots.length - 1];
    });
    await Promise.allSettled(boots.map(async (host) => (await host).remove()));
  },
  host: async ({ boot }, use) => use(await boot()),
  sharedHost: [
    async ({}, use) => {
      const host = await bootHost();
      await use(host);
      await host.remove();
    },
    { scope: 'file' },
  ],
});
