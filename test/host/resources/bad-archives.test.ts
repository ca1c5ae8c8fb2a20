import { gzipSync } from 'node:zlib';
import { app, starts, STATE } from '../apply/support.js';
import { project } from '../recovery/support.js';
import { expect, type Host } from '../support/index.js';
import { publish, release, tarOf, test } from './support.js';

const link = (linkname: string) => ({ type: 'symlink', linkname });

/** A tar whose one member claims to have 5 GiB. */
async function bomb() {
  const tar = await tarOf({ bomb: '' });
  tar.write((5 * 1024 ** 3).toString(8), 124);
  tar.write('        ', 148);
  tar.write(
    `${tar
      .subarray(0, 512)
      .reduce((sum, byte) => sum + byte)
      .toString(8)
      .padStart(6, '0')}\0`,
    148,
  );
  return tar;
}

async function expectRefusal(host: Host, entry: object, message: RegExp, path = '/opt/bad/sub/app') {
  if ((await starts(host, 'bad')).length === 0)
    await host.converge(project('bad', { units: { bad: app('bad', 'v1') } }));
  const look = () =>
    host.sh(
      `find /opt /mnt /tmp ${STATE}/bad -mindepth 1 ! -name archives ! -name backups ! -name attempts.json | sort; cat ${STATE}/bad/state.json`,
    );
  const before = await look();
  const files = {
    '/opt/bad': { directory: true },
    '/opt/bad/fine': await release(host, 'fine', { a: '' }),
    [path]: { unpack: true, ...entry },
  };
  const { exitCode, json } = await host.apply(project('bad', { files, units: { bad: app('bad', 'v2') } }));
  expect([exitCode, json]).toMatchObject([
    1,
    { steps: [], notices: [{ message: expect.stringMatching(message), place: {} }] },
  ]);
  expect([await look(), await starts(host, 'bad')]).toEqual([before, ['v1']]);
}

test.for([
  ['a member above the folder', () => tarOf({ a: '', '../out': '' }), /its member \.\.\/out would lie outside/],
  ['an absolute member', () => tarOf({ '/tmp/out': '' }), /its member \/tmp\/out would lie outside/],
  ['an absolute link', () => tarOf({ a: link('/etc') }), /its member a is a link to \/etc, which leads out/],
  ['a link that leaves by way of another', () => tarOf({ b: link('a/..'), a: link('.') }), /its member b is a link/],
  ['a member behind a link', () => tarOf({ a: link('/tmp'), 'a/out': '' }), /would be written through the link a/],
  [
    'a hard link to a file outside',
    () => tarOf({ a: { type: 'link', linkname: '/etc/shadow' } }),
    /a hard link to \/etc\/shadow/,
  ],
  ['a device', () => tarOf({ a: { type: 'character-device' } }), /its member a is a device/],
  ['more than the limit', bomb, /more than the limit of 4 GiB/],
  ['half an archive', async () => gzipSync(await tarOf({ a: 'a'.repeat(9999) })).subarray(0, 60), /it is damaged/],
  ['a web page', () => Buffer.from('<html>'), /it is no tar, tar.gz/],
] as const)('%s is an error that touches nothing and leaves nothing', async ([, make, message], { served: host }) => {
  await expectRefusal(host, await publish(host, 'bad', await make()), message);
});

test('so is a strip that leaves nothing', async ({ served: host }) => {
  await expectRefusal(host, { ...(await release(host, 'flat', { a: '' })), strip: 1 }, /nothing is left of it/);
});

test('so is a full disk, where it unpacks and where it is stored', async ({ served: host }) => {
  const large = await tarOf({ large: 'x'.repeat(2_000_000) });
  await host.sh('mkdir -p /mnt/small; mount -t tmpfs -o size=1M none /mnt/small');
  await expectRefusal(
    host,
    await publish(host, 'large', large),
    /cannot unpack .*: no space left/,
    '/mnt/small/sub/app',
  );
  await host.sh(`cp -a ${STATE}/bad/. /mnt/small; mount --bind /mnt/small ${STATE}/bad`);
  await expectRefusal(host, await publish(host, 'large', large), /cannot fetch .*: no space left/);
  await host.sh(`umount ${STATE}/bad /mnt/small`);
});
