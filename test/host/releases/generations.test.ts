import { service } from '../agent/support.js';
import { expect, test } from '../support/index.js';
import { pass } from './support.js';

const STATE = '/var/lib/sysinit/system/default';

test('what has left the manifests is left alone by the last good revision, and by a rollback of something else', async ({
  host,
}) => {
  const standing = () => host.sh('systemctl show --value -p ActiveState,UnitFileState old | xargs; cat /etc/old');
  await pass(host, { units: { web: service(1), old: service(1) }, files: { '/etc/old': { content: 'ours' } } });
  await host.converge({ units: { web: service(1) } });
  await host.sh('systemctl disable --now old; printf edited >/etc/old; systemctl stop web');

  expect((await pass(host, 'units: [')).exitCode).toBe(1);
  expect([await host.variable('web', 'VERSION'), await standing()]).toEqual(['1', 'inactive disabled\nedited']);

  await host.converge({ units: { web: service(2) } });
  await host.output(['sysinit', 'rollback', '--settle', '0']);
  expect([await host.variable('web', 'VERSION'), await standing()]).toEqual(['1', 'inactive disabled\nedited']);

  await host.output(['sysinit', 'rollback', '0', '--settle', '0']);
  expect(await host.exists('/etc/systemd/system/old.service')).toBe(false);
});

test.for([`rm -r content`, `for file in content/*; do : >$file; done`, 'rm generations/1.json'])(
  'the first apply stores its generation again after "%s"',
  async (damage, { sharedHost: host }) => {
    const manifest = (version: number) => ({ files: { '/etc/version': { content: String(version) } } });
    await host.sh(`rm -rf ${STATE} /etc/version`);
    await host.converge(manifest(1));
    await host.sh(damage, { cwd: STATE });
    expect((await host.converge(manifest(1))).json.outcome).toBe('unchanged');
    await host.converge(manifest(2));
    await host.output(['sysinit', 'rollback']);
    expect(await host.read('/etc/version')).toBe('1');
  },
);
