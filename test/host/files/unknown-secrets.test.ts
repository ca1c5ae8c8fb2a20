import { readFileSync } from 'node:fs';
import { expect, MANIFEST, test } from '../support/index.js';
import { ageKey } from './planted.js';

test('status needs no age identity, and shows what else has drifted', async ({ host }) => {
  const key = await ageKey();
  const unit = '[Service]\nExecStart=/bin/sleep infinity\nEnvironmentFile=/etc/app.env\n';
  await host.write('/srv/key', readFileSync(key.file));
  await host.write('/srv/manifests/app.env.age', await key.encrypt('TOKEN=hush\n'));
  await host.write('/srv/manifests/sealed.service.age', await key.encrypt(unit));
  await host.write('/srv/manifests/plain.service', unit);
  const units = {
    sealed: { source: 'sealed.service.age', state: 'started' },
    plain: { source: 'plain.service', state: 'started' },
  };
  await host.converge({ units, files: { '/etc/app.env': { source: 'app.env.age' } } }, '--age-identity', '/srv/key');
  const drift = async (user?: string) => {
    const report = JSON.parse(await host.output(['sysinit', 'status', '-f', MANIFEST, '--format', 'json'], { user }));
    expect(JSON.stringify(report.notices)).not.toContain('an apply would');
    return report.units.flatMap((row) => row.drift.map((step) => `${row.unit} ${step}`));
  };
  expect([await drift(), await drift('bob')]).toEqual([[], []]);
  await host.systemctl(['stop', 'sealed']);
  expect(await drift()).toEqual([expect.stringMatching(/^sealed.service start/)]);
});
