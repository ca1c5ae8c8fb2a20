import { SANDBOX_NODE } from '../../../src/sandbox/nspawn.js';
import { expect, PROJECT, test } from '../support/index.js';

const COPIED = ['scripts', 'src', 'reconciler', 'manifests', 'package.json', 'package-lock.json'];

test('npm start by someone without root says why no sandbox boots, and applies under a temporary root', async ({
  boot,
}) => {
  const binds = [...COPIED, 'node_modules'].map((name) => ({ source: `${PROJECT}${name}`, target: `/srv/${name}` }));
  const host = await boot({ binds });
  const bob = { user: 'bob', cwd: '/home/bob' };
  await host.output(['cp', '-r', ...COPIED.map((name) => `/srv/${name}`), '.'], bob);
  await host.output(['ln', '-s', '/srv/node_modules'], bob);

  const { exitCode, stdout, stderr } = await host.run([SANDBOX_NODE, 'scripts/start.js'], bob);
  expect(stderr).toMatch(/No sandbox can boot here: \S[^]*multi-user\.target\.wants\/demo-web\.service/);
  expect(stdout).toContain('Applied: 8 added');
  expect(exitCode).toBe(0);
  expect(await host.sh('find /tmp /etc /opt -name "*demo*"')).toBe('');
});
