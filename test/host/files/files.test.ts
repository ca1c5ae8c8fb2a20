import { expect, test } from '../support/index.js';
import { service } from './support.js';

const BINARY = Buffer.from([0, 0xff, 0xfe, 13, 10]);

test('files get their bytes, modes and owners, show their changes, and are pruned with their folders', async ({
  sharedHost: host,
}) => {
  await host.write('/srv/manifests/logo.bin', BINARY);
  const manifest = (text: string) => ({
    project: 'plain',
    files: {
      '/opt/plain/deep/app.conf': { content: text },
      '/opt/plain/logo': { source: 'logo.bin', mode: '0640', owner: 'bob', group: 1000 },
      '/opt/kept': { content: '', keep: true },
    },
  });
  await host.converge(manifest('a\r\nb\n'));
  expect(await host.sh('cd /opt/plain; stat -c "%a %u:%g" deep deep/app.conf logo; base64 logo')).toBe(
    `755 0:0\n644 0:0\n640 1001:1000\n${BINARY.toString('base64')}`,
  );

  await host.sh('chown root /opt/plain/logo; echo >>/opt/plain/logo');
  expect((await host.converge(manifest('a\r\nc\n'))).json.changes).toMatchObject([
    { path: '/opt/plain/deep/app.conf', diff: ['@@ -1,2 +1,2 @@', ' a\r', '-b', '+c'] },
    { path: '/opt/plain/logo', attributes: [{ name: 'owner', old: '0:1000', new: '1001:1000' }] },
  ]);

  const inTheWay = await host.plan({ project: 'plain', files: { '/opt/plain/logo/a': { content: '' } } }, '--prune');
  expect(inTheWay.stderr).toMatch(/logo is not a folder[^]*this project made it/);

  const left = await host.converge({ project: 'plain' }, '--allow-empty');
  expect(left.json.notices.map(({ code }: { code: string }) => code)).toEqual(['orphan', 'orphan']);
  await host.converge({ project: 'plain' }, '--allow-empty', '--prune');
  expect([await host.exists('/opt/plain'), await host.exists('/opt/kept')]).toEqual([false, true]);
});

test('the diff of an open file masks what sounds secret, on changed lines and beside them', async ({
  sharedHost: host,
}) => {
  const text = (port: number) => `token: planted\nport ${port}\npassword planted${port}\ndb = pg://me:planted@db\n`;
  await host.write('/etc/open.conf', text(1));
  const { json } = await host.plan({ project: 'open', files: { '/etc/open.conf': { content: text(2) } } }, '--adopt');
  expect(json.changes[0].diff.slice(1)).toEqual([
    ' token: (secret)',
    ...['-port 1', '-password (secret)', '+port 2', '+password (secret)'],
    ' db = pg://me:(secret)@db',
  ]);
});

test('a file that is not ours is taken over if it is equal, and otherwise needs --adopt', async ({
  sharedHost: host,
}) => {
  await host.sh('cd /etc; echo same >same.conf; echo theirs >other.conf; echo behind >behind; ln -s behind link.conf');
  const files = {
    '/etc/same.conf': { content: 'same\n' },
    '/etc/other.conf': { content: 'ours\n' },
    '/etc/link.conf': { content: 'ours\n' },
  };
  await host.sh('chmod 600 /etc/same.conf');
  const refused = await host.apply({ project: 'adopt', files });
  expect(refused.exitCode).toBe(1);
  expect(refused.stderr).toMatch(/other.conf was not written by this project[^]*-theirs\n.*\+ours\n.*--adopt/);
  expect(refused.stderr).not.toContain('same.conf was');

  const broken = { adopt: service('adopt', { ExecStartPre: '/bin/false' }) };
  expect((await host.apply({ project: 'adopt', files, units: broken }, '--adopt')).exitCode).toBe(3);
  expect(await host.sh('cat /etc/other.conf; readlink /etc/link.conf')).toBe('theirs\nbehind');
  expect((await host.converge({ project: 'adopt', files }, '--adopt')).json.notices).toMatchObject([
    { severity: 'warning', message: expect.stringContaining('other users cannot read /etc/same.conf now') },
  ]);
  expect(await host.sh('cd /etc; cat other.conf link.conf behind')).toBe('ours\nours\nbehind');
});

test('a file that gets another name by way of a link is not pruned, and cannot have both', async ({
  sharedHost: host,
}) => {
  await host.sh('mkdir -p /opt/twin/r1; cd /opt/twin; ln -s r1 next; ln -s next current');
  const [linked, real] = ['current', 'r1'].map((name) => ({ [`/opt/twin/${name}/conf/a`]: { content: 'a' } }));
  await host.converge({ project: 'twin', files: linked });
  for (const files of [real, linked]) {
    expect((await host.converge({ project: 'twin', files }, '--prune')).json.steps).toEqual([]);
    expect(await host.read('/opt/twin/r1/conf/a')).toBe('a');
  }
  expect((await host.plan({ project: 'twin', files: { ...linked, ...real } })).stderr).toContain('are one file');
});

test.for(['restart_on', 'reload_on'])(
  'a bad configuration file is rolled back together with its service: %s',
  async (key, { sharedHost: host }) => {
    const path = `/etc/${key}/app.conf`;
    const load = `/bin/sh -ec 'cp ${path} /run/${key}.loaded; grep -q good ${path}'`;
    const manifest = (files: object, settings = {}) => ({
      project: key,
      units: {
        [key]: service(key, { ExecStartPre: load, ExecReload: load, ...settings }, { [key]: [`/etc/${key}`] }),
      },
      files,
    });
    const good = manifest({ [path]: { content: 'good\n', mode: '0640', owner: 'bob' } });
    await host.converge(good);

    const files = { [path]: { content: 'bad\n' }, [`/etc/${key}/new/extra.conf`]: { content: 'x' } };
    const failed = await host.apply(manifest(files, { Restart: 'on-abort' }));
    expect(failed.exitCode, failed.stdout + failed.stderr).toBe(3);
    expect(await host.sh(`cat ${path} /run/${key}.loaded; stat -c "%a %U" ${path}; ls -A /etc/${key}`)).toBe(
      'good\ngood\n640 bob\napp.conf',
    );
    expect(await host.systemctl(['show', '--value', '--property=Restart,ActiveState', key])).toBe('no\nactive');
    expect((await host.plan(good)).json.steps).toEqual([]);
  },
);

// Notes the mode and group of a file at the moment that the secret is written into it, and after each change of them.
const SPY = `const fs = require('node:fs');
const secret = new Set();
for (const name of ['writeFileSync', 'fchownSync', 'fchmodSync']) {
  const real = fs[name];
  fs[name] = (file, data, ...rest) => {
    real(file, data, ...rest);
    const { ino, mode, gid } = typeof file === 'number' ? fs.fstatSync(file) : fs.statSync(file);
    if (String(data) === 'planted') secret.add(ino);
    if (secret.has(ino)) fs.writeSync(2, 'seen ' + (mode & 0o777).toString(8) + ' ' + gid + '\\n');
  };
}
require('node:module').syncBuiltinESMExports();`;

test('a secret file is never open to more users than its mode allows, even where an open one was', async ({
  sharedHost: host,
}) => {
  await host.write('/opt/spy.cjs', SPY);
  await host.write('/etc/narrow', 'open', { mode: 0o666 });
  await host.writeManifest({
    project: 'narrow',
    files: { '/etc/narrow': { content: 'planted', mode: '0640', group: 'bob' } },
  });
  // Whoever had the old file open must not get the new content through it.
  const script =
    'umask 0; exec 3</etc/narrow; sysinit apply -f /srv/manifests/sysinit.yaml --adopt >/dev/null; cat <&3';
  const { stdout, stderr } = await host.run(['sh', '-ec', script], { env: { NODE_OPTIONS: '--require /opt/spy.cjs' } });
  // The last two are the copy in the content store.
  expect(stderr.match(/(?<=^seen ).*/gm)).toEqual(['600 0', '600 1001', '640 1001', '600 0', '600 0']);
  expect(stdout).toBe('open');
});
