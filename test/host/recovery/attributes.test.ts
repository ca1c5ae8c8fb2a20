import { app, crashing, STATE } from '../apply/support.js';
import { expect, type Host, test } from '../support/index.js';
import { daemon, ETC, messages } from '../units/support.js';
import { decorate, describeFiles, project, rollback } from './support.js';

const attributesOf = (host: Host, path: string) => host.sh(`getfattr --absolute-names -d -m - ${path} | sort`);

test('a rewrite and a rollback keep the ACL, the extended attributes and the label', async ({ sharedHost: host }) => {
  const [file, unit] = ['/etc/kept.conf', `${ETC}/kept.service`];
  const manifest = (version: number, mode = '0600') =>
    project('kept', {
      files: { [file]: { content: `v${version}`, mode } },
      units: { kept: daemon({ Service: { Nice: version } }) },
    });
  const look = async () => [await attributesOf(host, file), await attributesOf(host, unit)];
  const readByBob = async () => (await host.run(['cat', file], { user: 'bob' })).stdout;
  await host.converge(manifest(1));
  await host.sh(`${decorate(file)}; ${decorate(unit)}`);
  const before = await look();
  expect(before[0]).toMatch(/security.selinux[^]*posix_acl_access[^]*user.origin/);

  // setfacl has widened the mode to 0640, which is no drift.
  expect((await host.plan(manifest(1))).json).toMatchObject({
    steps: [],
    notices: [{ message: `${file} has an ACL that grants more than its mode in the manifests, and keeps it` }],
  });
  await host.converge(manifest(2));
  expect([await look(), await readByBob()]).toEqual([before, 'v2']);
  await rollback(host, 'kept');
  expect([await look(), await readByBob()]).toEqual([before, 'v1']);

  const narrowed = await host.converge(manifest(1, '0400'));
  expect(messages(narrowed.json)).toEqual([`${file} has an ACL, and its new mode limits what that grants`]);
  expect([await host.sh(`stat -c %a ${file}`), await readByBob()]).toEqual(['400', '']);
  await host.converge(manifest(1, '0440'));
  expect(await readByBob()).toBe('v1');
});

test('a secret that takes over a file with an ACL gets a warning', async ({ sharedHost: host }) => {
  await host.sh('echo old >/etc/shared; chmod 640 /etc/shared; setfacl -m u:bob:r /etc/shared');
  const files = { '/etc/shared': { content: 'new', secret: true, mode: '0640' } };
  expect(messages((await host.plan(project('shared', { files }), '--adopt')).json)).toEqual([
    '/etc/shared keeps the ACL that it has, which may let others read it',
  ]);
});

test('a mode that was widened without an ACL is still drift', async ({ sharedHost: host }) => {
  const manifest = project('wide', { files: { '/etc/wide.conf': { content: '', mode: '0600' } } });
  await host.converge(manifest);
  await host.sh('chmod 640 /etc/wide.conf');
  await host.converge(manifest);
  expect(await host.sh('stat -c %a /etc/wide.conf')).toBe('600');
});

test('a failed apply puts back the very same files, and shows a service no backup', async ({ sharedHost: host }) => {
  const files = (names: string[], content: string) =>
    Object.fromEntries(names.map((name) => [`/etc/same/${name}`, { content }]));
  await host.converge(
    project('same', { files: files(['changed', 'deep/removed'], 'v1'), units: { same: app('same', 'v1') } }),
  );
  const paths = ['/etc/same/changed', '/etc/same/deep', '/etc/same/deep/removed', `${ETC}/same.service`];
  await host.sh(`${paths.map(decorate).join('\n')}; ln /etc/same/changed /etc/same-twin`);
  const look = async () => [await describeFiles(host, ...paths), await host.sh(`stat -c '%i %h' ${paths.join(' ')}`)];
  const before = await look();

  const same = crashing('same', { ExecStartPre: "/bin/sh -c 'find /etc/same -type f >/run/same.seen'" });
  const failed = await host.apply(project('same', { files: files(['changed'], 'v2'), units: { same } }), '--prune');

  expect([failed.exitCode, await look()]).toEqual([3, before]);
  expect(await host.sh(`cat /run/same.seen; ls -A ${STATE}/same/backups`)).toBe('/etc/same/changed');
});

test('a file is not replaced if its attributes cannot be copied', async ({ host }) => {
  const manifest = (content: string) => project('stuck', { files: { '/etc/stuck.conf': { content } } });
  await host.converge(manifest('v1'));
  await host.shim(
    'cp',
    '[ "$2" = --version ] || { echo "cp: setting attributes: No space left on device" >&2; exit 0; }',
  );

  const { exitCode, json: result } = await host.apply(manifest('v2'));

  expect([exitCode, await host.read('/etc/stuck.conf')]).toEqual([3, 'v1']);
  expect(result.failures[0].cause).toBe(
    'cannot write /etc/stuck.conf: its attributes could not be copied (No space left on device)',
  );
  // A cp that has no such option, as that of BusyBox.
  await host.shim('cp', 'echo "cp: unrecognized option" >&2; exit 1');
  await host.converge(manifest('v2'));
});

// No test host has SELinux, so this shows what restorecon is asked, and when.
test('new files and folders get the label of the policy before systemd reads them, also after a kill', async ({
  host,
}) => {
  const manifest = (version: string, more = {}) =>
    project('label', { files: { '/etc/old.conf': { content: version }, ...more.files }, units: more.units });
  await host.converge(manifest('v1'));
  const order = '/run/label.order';
  const restorecon = await host.shim(
    'restorecon',
    `[ -e /run/killed ] || { touch /run/killed; kill -KILL $PPID; exit; }; echo label >>${order}; exit 0`,
  );
  await host.shim('systemctl', `[ "$1" != daemon-reload ] || echo reload >>${order}`);
  const next = manifest('v2', { files: { '/srv/new/app.conf': { content: '' } }, units: { fresh: daemon() } });

  expect((await host.apply(next)).exitCode).toBe(137);
  await host.converge(next);

  const call = ['-i', '--', '/srv/new', `${ETC}/fresh.service`, '/srv/new/app.conf'];
  expect([await restorecon.calls(), await host.read(order)]).toEqual([[call, call], 'label\nreload\n']);
});
