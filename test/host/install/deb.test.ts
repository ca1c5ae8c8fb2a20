import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { stop } from '../agent/support.js';
import { expect, MANIFEST, test, waitFor } from '../support/index.js';
import { expectToDeploy, npm, outsideTheCheckout } from './support.js';

const installed = (name, version) =>
  `Package: ${name}\nStatus: install ok installed\nArchitecture: all\nVersion: ${version}\nMaintainer: test\nDescription: test\n\n`;

test('the .deb needs nodejs, and installs the command, its manual, completions and the agent', async ({ boot }) => {
  const { source } = outsideTheCheckout({ withPackages: true });
  await npm(source, ['run', 'deb']);
  const host = await boot();
  await host.write(
    '/srv/sysinit.deb',
    readFileSync(
      join(
        source,
        readdirSync(source).find((name) => name.endsWith('.deb')),
      ),
    ),
  );
  await host.sh('rm /usr/local/bin/sysinit; mkdir -p /var/lib/dpkg/info /var/lib/dpkg/updates');

  // A test host has programs, but no record of their packages.
  await host.write('/var/lib/dpkg/status', installed('systemd', '252'));
  expect((await host.run(['dpkg', '--install', '/srv/sysinit.deb'])).stderr).toContain('depends on nodejs');
  await host.write('/var/lib/dpkg/status', installed('systemd', '252') + installed('nodejs', process.versions.node));
  await host.output(['dpkg', '--install', '/srv/sysinit.deb']);

  await expectToDeploy(host, 'sysinit', 'web');
  expect(await host.sh('zcat /usr/share/man/man1/sysinit.1.gz')).toMatch(/\.SS \S*apply[^]*no\\-rollback/);
  expect(
    await host.output(['bash', '-c', '. /usr/share/bash-completion/completions/sysinit; complete -p sysinit']),
  ).toContain('sysinit');
  expect(await host.property('sysinit-agent', 'ActiveState')).toBe('inactive');

  await host.write('/etc/sysinit/agent.env', `SYSINIT_OPTIONS=-f ${MANIFEST} --settle 0\n`);
  await host.systemctl(['enable', '--now', 'sysinit-agent']);
  await stop(host, ['web']);
  await waitFor(async () => (await host.property('web', 'ActiveState')) === 'active');

  // To the package's scripts, installing it again is an upgrade.
  const [agent, web] = [await host.property('sysinit-agent', 'MainPID'), await host.property('web', 'MainPID')];
  await host.output(['dpkg', '--install', '/srv/sysinit.deb']);
  await waitFor(async () => ![agent, '0'].includes(await host.property('sysinit-agent', 'MainPID')));
  await waitFor(async () => (await host.property('sysinit-agent', 'ActiveState')) === 'active');
  expect(await host.property('web', 'MainPID')).toBe(web);

  await host.output(['dpkg', '--remove', 'sysinit']);
  expect([await host.property('sysinit-agent', 'ActiveState'), await host.property('web', 'ActiveState')]).toEqual([
    'inactive',
    'active',
  ]);
});
