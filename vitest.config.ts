import { defineConfig } from 'vitest/config';
import { whyNoHost } from './test/host/support/availability.js';

// These limits only end a hang: a slow, busy machine must stay far below them.
const unit = {
  name: 'unit',
  include: ['test/**/*.test.ts'],
  exclude: ['test/host/**'],
  // Loading every module again for each file would take a quarter of the time. So no stub may outlive its test.
  isolate: false,
  unstubEnvs: true,
  restoreMocks: true,
  testTimeout: 600_000,
  hookTimeout: 600_000,
};
const host = {
  name: 'host',
  include: ['test/host/**/*.test.ts'],
  // What a host test changes is in its host, so a worker need not load every module again for each file.
  isolate: false,
  testTimeout: 1_800_000,
  hookTimeout: 600_000,
};

const obstacle = await whyNoHost();
if (obstacle !== undefined) {
  if (process.env.CI) throw new Error(`The tests on real systemd must run under CI. ${obstacle}`);
  const warn = () => console.error(`\n${'!'.repeat(80)}\nTHE TESTS ON REAL SYSTEMD ARE LEFT OUT.\n${obstacle}\n`);
  warn();
  process.once('exit', warn);
}

export default defineConfig({
  test: {
    // Host tests mostly wait for systemd, so more files run at once than a small machine has cores.
    maxWorkers: 4,
    projects: [
      { test: unit },
      ...(obstacle === undefined ? [{ test: { ...host, globalSetup: 'test/host/support/build.ts' } }] : []),
    ],
  },
});
