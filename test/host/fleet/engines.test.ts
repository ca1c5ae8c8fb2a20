import { readFileSync } from 'node:fs';
import { stringify } from 'yaml';
import { expect, MANIFEST, PACKAGE, PROJECT, test, waitFor } from '../support/index.js';
import { bootFleet, crashing, releaseOn, web } from './support.js';

test('three agents on one repository each get their own units', async ({ boot }) => {
  const first = await boot({ hostName: 'web-1' });
  const hosts = [
    first,
    ...(await Promise.all(['web-2', 'db-1'].map((hostName) => boot({ hostName, network: first })))),
  ];
  const documents = [
    { hosts: ['web-*'], units: { web: web('v1') } },
    { hosts: ['web-2'], units: { canary: web('v1') } },
    { hosts: ['db-1'], units: { db: web('v1') } },
  ];
  await first.write('/srv/git/site/sysinit.yaml', documents.map((document) => stringify(document)).join('---\n'));
  await first.sh(`cd /srv/git/site; git init -q -b main; git add .; git -c user.name=test -c user.email=test@localhost commit -qm one
    systemd-run --quiet git daemon --listen=127.0.0.2 --export-all --base-path=/srv/git`);
  await waitFor(() => first.sh('git ls-remote git://127.0.0.2/site'));
  const watch = ['watch', '--git', 'git://127.0.0.2/site', '--ref', 'main', '--settle', '0'];
  await Promise.all(hosts.map((host) => host.spawn(['node', `${PACKAGE}/dist/sysinit.js`, ...watch])));

  const running = (host) =>
    host.sh('for unit in web canary db; do ! systemctl -q is-active $unit || echo $unit; done | xargs');
  await waitFor(async () => expect(await Promise.all(hosts.map(running))).toEqual(['web', 'web canary', 'db']));
  expect(await releaseOn(hosts[1])).toBe('v1 on web-2');
});

test('the Ansible playbook has a true check mode and a true "changed", and stops at the first failure', async ({
  boot,
}) => {
  const { controller, servers } = await bootFleet(boot, ['web-1', 'web-2', 'web-3']);
  await controller.write('/srv/rollout.yml', readFileSync(`${PROJECT}contrib/ansible/rollout.yml`));
  await controller.write(
    '/srv/hosts.ini',
    'web-1\nweb-2 ansible_user=alice\nthird ansible_host=127.0.0.4 ansible_port=22\n',
  );
  const play = async (unit, ...flags) => {
    await controller.writeManifest({ units: { web: unit } });
    const variables = JSON.stringify({ sysinit_manifests: MANIFEST, sysinit_flags: ['--settle', '0'] });
    const { stdout, stderr } = await controller.run([
      'ansible-playbook',
      '--timeout=180',
      '-i',
      '/srv/hosts.ini',
      '/srv/rollout.yml',
      '-e',
      variables,
      ...flags,
    ]);
    const recap = [...stdout.matchAll(/^(\S+) +: ok=\d+ +changed=(\d+) .*failed=(\d+)/gm)];
    if (recap.length === 0) throw new Error(stdout + stderr);
    return Object.fromEntries(
      recap.map(([, host, changed, failed]) => [host, failed !== '0' ? 'failed' : changed !== '0' ? 'changed' : 'ok']),
    );
  };
  const all = (word) => ({ 'web-1': word, 'web-2': word, third: word });

  expect(await play(web('v1'), '--check')).toEqual(all('changed'));
  expect(await servers[0].property('web', 'LoadState')).toBe('not-found');
  expect(await play(web('v1'), '--user', 'bob')).toEqual({ 'web-1': 'failed' });
  expect(await play(web('v1'), '-e', 'sysinit_flags="--settle 0"')).toEqual(all('changed'));
  expect(await play(web('v1'))).toEqual(all('ok'));
  expect(await play(crashing)).toEqual({ 'web-1': 'failed' });
  expect(await Promise.all(servers.map(releaseOn))).toEqual(['v1 on web-1', 'v1 on web-2', 'v1 on web-3']);
});
