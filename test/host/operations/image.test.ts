import { expect, test } from '../support/index.js';
import { ETC, service, snapshot, stepsOf, userService } from './support.js';

const manifest = {
  units: { web: service(), tool: userService('global'), cups: { masked: true } },
  files: { '/etc/web.conf': { content: 'port 80\n' } },
};

test('--root writes files and links into the image, and touches nothing else', async ({ sharedHost: host }) => {
  await host.sh('mkdir /srv/image');
  const before = await snapshot(host);
  const applied = await host.converge(manifest, '--root', '/srv/image');
  expect(new Set(applied.json.steps.map(({ action }) => action))).toEqual(new Set(['write', 'mask', 'enable']));
  expect(await host.systemctl(['--root=/srv/image', 'is-enabled', 'web', 'cups'])).toBe('enabled\nmasked');
  expect(await host.sh(`readlink /srv/image${ETC}/multi-user.target.wants/web.service`)).toBe(`${ETC}/web.service`);
  expect(await host.exists('/srv/image/etc/systemd/user/default.target.wants/tool.service')).toBe(true);
  expect(await host.read('/srv/image/etc/web.conf')).toBe('port 80\n');
  expect(await snapshot(host)).toBe(before);
  expect(await host.property('web', 'LoadState')).toBe('not-found');
  expect(stepsOf(await host.plan(manifest, '--root', '/srv/image'))).toEqual([]);
});

test("an image's absolute links stay inside it, and its builder needs no root", async ({ sharedHost: host }) => {
  await host.sh('mkdir -p ~/image/opt; ln -s /tmp ~/image/opt/app', { user: 'bob' });
  await host.converge(
    { units: { web: service() }, files: { '/opt/app/config': { content: 'x' } } },
    '--root',
    '/home/bob/image',
    { user: 'bob' },
  );
  expect(await host.read('/home/bob/image/tmp/config')).toBe('x');
  expect(await host.exists('/tmp/config')).toBe(false);
});

test('a host made from the image starts its units, and the first apply there restarts nothing', async ({ host }) => {
  await host.sh('mkdir /srv/image');
  await host.converge(manifest, '--root', '/srv/image');
  await host.sh('cp -a /srv/image/etc /srv/image/var /');
  await host.reboot();
  expect(await host.property('web', 'ActiveState')).toBe('active');
  expect(stepsOf(await host.converge(manifest))).toEqual([]);
});

test.for([
  ['', manifest, 'which is no folder'],
  ['/srv/none', manifest, 'which is no folder'],
  ['/', manifest, 'is the running system'],
  ['/srv', { units: { tool: userService() } }, 'scope: global'],
])('--root "%s" is refused where it cannot work', async ([root, refused, reason], { sharedHost: host }) => {
  expect(await host.apply(refused, '--root', root)).toMatchObject({
    exitCode: 1,
    stderr: expect.stringContaining(reason),
  });
});
