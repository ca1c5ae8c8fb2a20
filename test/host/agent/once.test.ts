import { json } from '../recovery/support.js';
import { expect, test } from '../support/index.js';
import { forgeFlags, startReceiver } from './receiver.js';
import { makeRemote, push, REMOTE, WORK } from './remote.js';
import { crashing, records, running, service } from './support.js';

const once = (flags = '') => [
  'watch',
  '--once',
  '--git',
  REMOTE,
  ...`-f . --prune --settle 0 ${flags}`.trim().split(' '),
];

test('from a timer, GitLab and Gitea get each mark once, and a program each event', async ({ host }) => {
  const receiver = await startReceiver(host);
  await makeRemote(host);
  await host.sh(`printf '#!/bin/sh\\ncat >>/srv/events\\n' >/srv/notify; chmod +x /srv/notify`);
  const pass = (forge: string) =>
    host.sysinit(once(`--notify-exec /srv/notify ${forgeFlags(forge)}`), { env: { GIT_DEFAULT_HASH: 'sha256' } });
  const dying = service(1, {
    Service: {
      Type: 'notify',
      NotifyAccess: 'all',
      ExecStart: "/bin/sh -c 'test ! -e /srv/dead && systemd-notify --ready && exec sleep infinity'",
    },
  });
  const good = await push(host, { units: { web: dying } });
  expect([(await pass('gitlab')).exitCode, (await pass('gitlab')).exitCode]).toEqual([0, 0]);
  await host.sh('touch /srv/dead; systemctl stop web');
  for (let count = 0; count < 2; count += 1) await pass('gitlab');
  await host.sh('rm /srv/dead');
  await pass('gitlab');
  const bad = await push(host, { units: { web: crashing() } });
  await pass('gitlab');
  const mended = await push(host, { units: { web: service(2) } });
  await pass('gitea');

  expect((await receiver.all()).map(({ forge, commit, status, body }) => [forge, commit, status, body.state])).toEqual([
    ['gitlab', good, 201, 'pending'],
    ['gitlab', good, 201, 'success'],
    ['gitlab', bad, 201, 'pending'],
    ['gitlab', bad, 201, 'failed'],
    ['gitea', mended, 201, 'pending'],
    ['gitea', mended, 201, 'success'],
  ]);
  expect(
    records(await host.read('/srv/events'))
      .map(({ event }) => event)
      .join(' '),
  ).toBe('deployed unit-failing unit-recovered rolled-back deployed recovered');
});

test('what moves into a submodule is not pruned, an LFS pointer is not deployed, and an apply records its commit', async ({
  boot,
}) => {
  const host = await boot({ ownUsr: true });
  await makeRemote(host);
  const first = await push(host, { units: { web: service(1), db: service(1) } });
  const apply = () => host.output(['sysinit', 'apply', '--settle', '0', '-f', WORK]);
  await apply();
  await host.sh(`echo '# edited' >>${WORK}/sysinit.yaml`);
  expect((await json(host, 'history')).generations).toMatchObject([{ revision: first }]);
  await apply();
  expect((await json(host, 'status')).projects).toMatchObject([{ revision: `${first}-dirty` }]);

  await host.sh(`cd ${WORK}; mkdir db; git update-index --add --cacheinfo 160000,${first},db`);
  await push(host, { units: { web: service(1) } });
  const refusal = 'db.service would be pruned, but may have moved into the submodule db';
  expect(await host.sysinit(once())).toMatchObject({ exitCode: 1, stderr: expect.stringContaining(refusal) });
  expect(await host.sysinit(['plan', '-f', '.', '--base', first, '--prune'], { cwd: WORK })).toMatchObject({
    exitCode: 1,
    stderr: expect.stringContaining(refusal),
  });
  expect(await running(host, 'db')).toBe('1');

  await host.write(
    `${WORK}/big`,
    `version https://git-lfs.github.com/spec/v1\noid sha256:${'a'.repeat(64)}\nsize 12345\n`,
  );
  await push(host, { units: { web: service(1), db: service(1) }, files: { '/opt/big': { source: 'big' } } });
  expect(await host.sysinit(once())).toMatchObject({
    exitCode: 1,
    stderr: expect.stringContaining('is a Git LFS pointer'),
  });
  expect(await host.exists('/opt/big')).toBe(false);
});
