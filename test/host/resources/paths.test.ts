import { actions, crashing } from '../apply/support.js';
import { events, reloads, service } from '../files/support.js';
import { copies, project, rollback } from '../recovery/support.js';
import { expect, test } from '../support/index.js';
import { told, tree } from './support.js';

test('a directory gets its mode and owner, and goes only when it is ours and empty', async ({ sharedHost: host }) => {
  await host.sh('mkdir -p /srv/dirs/theirs /srv/dirs/untyped; chown bob /srv/dirs/untyped; chmod 700 /srv/dirs/*');
  const before = await tree(host, '/srv/dirs');
  const files = {
    '/srv/dirs/theirs': { directory: true, owner: 'bob', mode: '0750' },
    '/srv/dirs/untyped/': { directory: true },
    '/srv/dirs/data': { directory: true, owner: 'bob', group: 'bob', mode: '2770' },
    '/srv/dirs/deep/conf': { directory: true, mode: '0700' },
    '/srv/dirs/deep/conf/a': { content: 'a' },
  };
  const manifest = project('dirs', { files });
  expect((await host.apply(project('dirs', { files, units: { dirs: crashing('dirs') } }))).exitCode).toBe(3);
  expect(await tree(host, '/srv/dirs')).toEqual(before);

  await host.converge(manifest);
  const wanted = await tree(host, '/srv/dirs');
  expect(wanted).toEqual([
    'data d 2770 bob:bob',
    'deep d 755 root:root',
    'deep/conf d 700 root:root',
    'deep/conf/a f 644 root:root',
    'theirs d 750 bob:root',
    'untyped d 700 bob:root',
  ]);
  await host.sh('chmod 777 /srv/dirs/data; rmdir /srv/dirs/theirs');
  expect(actions((await host.converge(manifest)).json.steps)).toEqual([
    'write /srv/dirs/theirs',
    'write /srv/dirs/data',
  ]);
  expect(await tree(host, '/srv/dirs')).toEqual(wanted);

  await host.sh('touch /srv/dirs/data/db');
  const pruned = await host.converge(project('dirs'), '--prune');
  expect(told(pruned, 'note').join()).toContain('/srv/dirs/data has left the manifests, but it holds db');
  expect(await host.sh('cd /srv/dirs; echo * data/*')).toBe('data theirs untyped data/db');
  await rollback(host, 'dirs', '0');
  expect((await tree(host, '/srv/dirs')).slice(2)).toEqual(before);
});

test('a directory is refused where a file or a link is', async ({ sharedHost: host }) => {
  await host.sh('mkdir /srv/refused; touch /srv/refused/file; ln -s /tmp /srv/refused/link');
  const files = { '/srv/refused/file': { directory: true }, '/srv/refused/link': { directory: true } };
  expect(told(await host.apply(project('refused', { files }), '--adopt'), 'error')).toEqual([
    '/srv/refused/file is not a plain directory',
    '/srv/refused/link is a link to /tmp, and not a directory',
  ]);
});

test('links and absent paths replace what the host had, which a rollback gives back', async ({ sharedHost: host }) => {
  await host.sh(`mkdir -p /srv/links/full; cd /srv/links; touch full/data; mkdir -m 710 empty gone-folder
    echo theirs >file; echo theirs >gone; ln -s a equal; ln -s x other; ln -s x gone-link`);
  const before = await tree(host, '/srv/links');
  const entries = (names: string[], entry: object) => names.map((name) => [`/srv/links/${name}`, entry]);
  const files = Object.fromEntries([
    ...entries(['new', 'empty', 'file', 'equal', 'other'], { link: 'a' }),
    ...entries(['never', 'gone', 'gone-link', 'gone-folder'], { absent: true }),
  ]);
  const manifest = project('links', { files });
  for (const entry of [{ link: 'a' }, { absent: true }]) {
    const refused = await host.apply(project('links', { files: { '/srv/links/full': entry } }), '--adopt');
    expect(told(refused, 'error')).toEqual([expect.stringContaining('is a directory that is not empty')]);
  }
  expect(told(await host.apply(manifest), 'error').map((message) => message.split(' ')[0])).toEqual([
    '/srv/links/file',
    '/srv/links/other',
  ]);
  expect((await host.apply({ ...manifest, units: { links: crashing('links') } }, '--adopt')).exitCode).toBe(3);
  expect(await tree(host, '/srv/links')).toEqual(before);

  await host.converge(manifest, '--adopt');
  const wanted = await tree(host, '/srv/links');
  expect(wanted.filter((line) => !line.startsWith('full'))).toEqual(
    ['empty', 'equal', 'file', 'new', 'other'].map((name) => `${name} l 777 root:root a`),
  );
  await host.sh('cd /srv/links; ln -sfn b new; echo again >gone');
  await host.converge(manifest);
  expect([await tree(host, '/srv/links'), await copies(host, 'links', 'edits', '/srv/links/gone')]).toEqual([
    wanted,
    ['again'],
  ]);

  await host.sh('cd /srv/links; echo mine >never; ln -sfn b new');
  await host.converge(project('links'), '--prune');
  expect(await host.sh('cd /srv/links; echo *; rm never new')).toBe('full never new');
  await rollback(host, 'links', '0');
  expect(await tree(host, '/srv/links')).toEqual(before);
});

test('a path changes its kind, and what watches it follows in the same apply', async ({ sharedHost: host }) => {
  const units = {
    folder: service('folder', reloads('folder'), { reload_on: ['/srv/kinds/enabled'] }),
    through: service('through', {}, { restart_on: ['/srv/kinds/current/conf'] }),
  };
  const step = async (site: object, current: string, one = 'one') => {
    const files = {
      '/srv/kinds/one/conf': { content: one },
      '/srv/kinds/two/conf': { content: 'two' },
      '/srv/kinds/enabled/site': site,
      '/srv/kinds/current': { link: current },
    };
    await host.converge(project('kinds', { files, units }));
    expect((await host.plan(project('kinds', { files, units }))).json.steps).toEqual([]);
    return events(host);
  };
  await step({ content: 'one' }, 'one');
  expect(await step({ link: '../one/conf' }, 'one')).toEqual([]);
  expect(await step({ link: '../one/conf' }, 'one', 'changed')).toEqual(['folder reload', 'through start']);
  expect(await step({ link: '../two/conf' }, 'two')).toEqual(['folder reload', 'through start']);
  expect(await step({ absent: true }, 'two')).toEqual(['folder reload']);
});

test('a folder as the source is one entry for each file in it', async ({ sharedHost: host }) => {
  await host.sh(`mkdir -p /srv/manifests/conf.d/sub; cd /srv/manifests/conf.d
    echo 'a: 1' >a.yaml; echo b >sub/b; printf '#!/bin/sh\\n' >run; chmod +x run; touch a.yaml~`);
  const manifest = project('tree', { files: { '/srv/tree': { source: 'conf.d', group: 'bob' } } });
  await host.converge(manifest);
  expect(await tree(host, '/srv/tree')).toEqual([
    'a.yaml f 644 root:bob',
    'run f 755 root:bob',
    'sub d 755 root:root',
    'sub/b f 644 root:bob',
  ]);
  await host.sh('rm -r /srv/manifests/conf.d/sub; touch /srv/tree/theirs');
  await host.converge(manifest, '--prune');
  expect(await host.sh('cd /srv/tree; echo *')).toBe('a.yaml run theirs');
});

test('a rollback gives a directory back what the later entry set, and back in place of a link', async ({
  sharedHost: host,
}) => {
  await host.sh('mkdir -p /srv/undo; mkdir -m 750 /srv/undo/kept');
  const apply = (kept: object, swapped: object) =>
    host.converge(
      project('undo', { files: { '/srv/undo/kept': { directory: true, ...kept }, '/srv/undo/swapped': swapped } }),
    );
  await apply({ owner: 'bob' }, { directory: true });
  const before = await tree(host, '/srv/undo');
  await apply({ owner: 'bob', group: 'bob', mode: '0777' }, { link: '/tmp' });
  await rollback(host, 'undo');
  expect(await tree(host, '/srv/undo')).toEqual(before);
});

test('a narrowed apply makes the directories of its unit, and a prune says which one stays', async ({
  sharedHost: host,
}) => {
  const settings = { ReadWritePaths: '/srv/needed', ExecStop: '/bin/touch /srv/needed/dump' };
  const files = { '/srv/needed': { directory: true }, '/srv/unneeded': { directory: true } };
  await host.converge(project('needs', { files, units: { needs: service('needs', settings) } }), 'needs.service');
  expect([await host.exists('/srv/needed'), await host.exists('/srv/unneeded')]).toEqual([true, false]);
  expect(told(await host.converge(project('needs'), '--prune'), 'note')).toEqual([
    expect.stringContaining('/srv/needed was not removed after all'),
  ]);
});
