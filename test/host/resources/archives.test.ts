import { actions, crashing, STATE } from '../apply/support.js';
import { events, service } from '../files/support.js';
import { copies, project, rollback } from '../recovery/support.js';
import { expect } from '../support/index.js';
import { release, SERVER, test, told, tree } from './support.js';

const link = (linkname: string) => ({ type: 'symlink', linkname });

test('each format unpacks to the same folder, from a url or a source', async ({ boot }) => {
  const host = await boot({ ownUsr: true });
  await host.sh(`mkdir -p /srv/manifests/app/bin /srv/manifests/app/empty; cd /srv/manifests
    echo run >app/bin/run; echo é >app/é; ln -s bin/run app/link; ln app/é app/hard; chmod 4777 app/bin/run
    for format in tar tar.gz tar.xz tar.zst; do tar -acf app.$format app; done; LC_ALL=C.UTF-8 zip -qry app.zip app`);
  const formats = ['tar', 'tar.gz', 'tar.xz', 'tar.zst', 'zip'];
  const files = Object.fromEntries(
    formats.map((format) => [`/opt/${format}`, { source: `app.${format}`, unpack: true, strip: 1, owner: 'bob' }]),
  );
  await host.converge({ files });
  for (const format of formats) {
    expect(await tree(host, `/opt/${format}`), format).toEqual([
      'bin d 755 bob:root',
      'bin/run f 755 bob:root',
      'empty d 755 bob:root',
      'hard f 644 bob:root',
      'link l 777 bob:root bin/run',
      'é f 644 bob:root',
    ]);
    await host.sh(`diff -r /srv/manifests/app /opt/${format}`);
  }
  expect((await host.plan({ files })).json.steps).toEqual([]);
  await host.converge(project('default'), '--prune');
  await host.sh('rm /srv/manifests/app.*');
  await rollback(host, 'default');
  await host.sh('diff -r /srv/manifests/app /opt/zip');
});

test('a new archive takes the place of the old, restarts what watches it, and is undone if that fails', async ({
  served: host,
}) => {
  const manifest = async (version: string, more = {}) =>
    project('swap', {
      files: {
        '/opt/swap/app': await release(host, `swap-${version}`, { version, [`only-${version}`]: '' }),
        '/opt/swap/current': { link: 'app' },
      },
      units: { swap: service('swap', {}, { restart_on: ['/opt/swap/current/version'] }), ...more },
    });
  await host.converge(await manifest('one'));
  const look = () => host.sh('cd /opt/swap; ls -A . app; stat -c %i app');
  const before = await look();
  expect((await host.apply(await manifest('two', { broken: crashing('broken') }))).exitCode).toBe(3);
  expect(await look()).toBe(before);

  await events(host);
  const second = await manifest('two');
  await host.converge(second);
  expect([await host.sh('cd /opt/swap; ls -A | xargs; ls -A app | xargs'), await events(host)]).toEqual([
    'app current\nonly-two version',
    ['swap start'],
  ]);
  expect((await host.plan(second, { user: 'bob' })).json).toMatchObject({ steps: [], notices: [] });

  await host.sh('echo data >/opt/swap/app/db');
  const third = await manifest('three');
  expect(told(await host.apply(third), 'error')).toEqual([
    expect.stringContaining('holds db, which did not come from its archive'),
  ]);
  expect(told(await host.converge(third, '--adopt'), 'note')).toEqual([
    expect.stringMatching(/they are kept in .opt.swap..app.\d+.sysinit-kept/),
  ]);
  expect(await host.sh('cd /opt/swap/.app.*; grep -r . .')).toBe('./db:data');
});

test('drift is repaired member by member, and what the service added stays', async ({ served: host }) => {
  const members = {
    'lib/a': 'aaa',
    'lib/deep/b': 'bbb',
    edited: 'ccc',
    sly: 'ddd',
    open: 'eee',
    touched: 'fff',
    link: link('edited'),
  };
  const manifest = project('drift', { files: { '/opt/drift': await release(host, 'drift', members) } });
  await host.converge(manifest);
  const [before, inode] = [await tree(host, '/opt/drift'), await host.sh('stat -c %i /opt/drift')];
  await host.sh('cd /opt/drift; touch touched; echo data >zz-data');
  expect((await host.plan(manifest)).json.steps).toEqual([]);

  await host.sh(`cd /opt/drift; rm -r lib; ln -s /etc lib; echo mine >edited; printf DDD >sly; touch -d @0 sly
    chmod 666 open; chown bob open; ln -sfn open link`);
  const repaired = await host.converge(manifest);
  expect(actions(repaired.json.steps)).toEqual(['fetch /opt/drift', 'unpack /opt/drift', 'write /opt/drift']);
  expect(await tree(host, '/opt/drift')).toEqual([...before, 'zz-data f 644 root:root']);
  expect(await host.sh('cd /opt/drift; cat lib/a lib/deep/b edited sly; stat -c " %i" .')).toBe(
    `aaabbbcccddd ${inode}`,
  );
  expect(await copies(host, 'drift', 'edits', '/opt/drift/edited')).toEqual(['mine']);
  expect((await host.plan(manifest)).json.steps).toEqual([]);

  expect(told(await host.converge(project('drift'), '--prune'), 'note')).toEqual([
    '/opt/drift keeps zz-data, which did not come from its archive',
  ]);
  expect(await tree(host, '/opt/drift')).toEqual(['zz-data f 644 root:root']);
  expect(await host.sh('ls -d /etc/a /etc/deep 2>/dev/null || true')).toBe('');
  await host.sh('rm -r /opt/drift');
  await host.converge(project('drift', { files: { '/opt/drift.txt': { content: '' } } }));
  expect(await host.sh(`ls -A ${STATE}/drift/archives`)).toBe('');
});

test("a folder of the host's makes way only with --adopt, and a rollback gives that very folder back", async ({
  served: host,
}) => {
  await host.sh('mkdir -p /opt/adopt/full; cd /opt/adopt; mkdir -m 700 empty; echo theirs >full/data; ln -s full link');
  const look = async () => [await tree(host, '/opt/adopt'), await host.sh('stat -c %i /opt/adopt/full')];
  const [before, entry] = [await look(), await release(host, 'adopt', { ours: '' })];
  const manifest = project('adopt', {
    files: { '/opt/adopt/full': entry, '/opt/adopt/empty': entry, '/opt/adopt/link': entry },
  });
  expect(told(await host.apply(manifest), 'error').map((message) => message.split(' ')[0])).toEqual([
    '/opt/adopt/full',
    '/opt/adopt/link',
  ]);
  const shared = await host.apply(project('adopt', { files: { '/usr/local/bin': entry } }), '--adopt');
  expect(told(shared, 'error')).toEqual([expect.stringContaining('that the whole host needs')]);
  expect((await host.apply({ ...manifest, units: { adopt: crashing('adopt') } }, '--adopt')).exitCode).toBe(3);
  expect(await look()).toEqual(before);

  await host.converge(manifest, '--adopt');
  expect(await host.sh('cd /opt/adopt; echo */*; cat .full.*/data')).toBe('empty/ours full/ours link/ours\ntheirs');
  await rollback(host, 'adopt', '0');
  expect(await look()).toEqual(before);
});

test('a release of 20,000 files is not read by a no-op, and one of 500 MB is not held in memory', async ({
  served: host,
}) => {
  await host.sh(`mkdir /srv/large; cd /srv/large; head -c 500M /dev/zero >blob; tar -cf /srv/releases/large.tar blob; rm blob
    seq 20000 | split -l 1 -a 5 - member-; tar -rf /srv/releases/large.tar .; rm -r /srv/large`);
  const sha256 = await host.sh('sha256sum </srv/releases/large.tar | cut -c 1-64');
  const manifest = project('large', {
    files: { '/opt/large': { url: `${SERVER}/large.tar`, sha256, unpack: true, owner: 'bob' } },
    units: { large: service('large', {}, { restart_on: ['/opt/large'] }) },
  });
  await host.write(
    '/srv/measure.cjs',
    `const fs = require('node:fs');
    let opened = 0;
    for (const name of ['openSync', 'readFileSync']) {
      const original = fs[name];
      fs[name] = (path, ...rest) => ((opened += /member-|blob/.test(path)), original(path, ...rest));
    }
    require('node:module').syncBuiltinESMExports();
    process.on('exit', () => console.error('opened', opened, 'peak', process.resourceUsage().maxRSS));`,
  );
  const measure = async () => {
    const { stderr, json } = await host.converge(manifest, { env: { NODE_OPTIONS: '--require=/srv/measure.cjs' } });
    const [opened, peak] = /opened (\d+) peak (\d+)/.exec(stderr).slice(1).map(Number);
    return { outcome: json.outcome, opened, megabytes: (peak * 1024) / 1e6 };
  };
  const first = await measure();
  expect(first.opened).toBeGreaterThan(20_000);
  expect(first.megabytes).toBeLessThan(200);
  expect(await measure()).toMatchObject({ outcome: 'unchanged', opened: 0 });
});

test('a release that a prune had to leave can be rolled back to, and a mount in it is left alone', async ({
  served: host,
}) => {
  const manifest = async (version: string) =>
    project('left', {
      files: {
        [`/opt/left/${version}`]: await release(host, `left-${version}`, { version, 'lib/seed': 'seed' }),
        '/opt/left/current': { link: version },
      },
      units: { left: service('left', { WorkingDirectory: '/opt/left/current' }) },
    });
  await host.converge(await manifest('one'));
  await host.sh(
    'mkdir /srv/volume; cp -p /opt/left/one/lib/seed /srv/volume; mount --bind /srv/volume /opt/left/one/lib',
  );
  const second = await host.converge(await manifest('two'), '--prune');
  expect(told(second, 'note')).toEqual(['/opt/left/one is not removed yet, since opt-left-one-lib.mount uses it']);
  expect(actions(second.json.steps)).toContain('restart left.service');
  await host.sh('touch /opt/left/two/cache');
  await rollback(host, 'left');
  expect(await host.sh('cat /opt/left/current/version /srv/volume/seed')).toBe('oneseed');
  await host.converge(await manifest('two'));
  expect(await host.sh('ls -A /opt/left /opt/left/two | xargs')).toBe(
    '/opt/left: current one two /opt/left/two: cache lib version',
  );
});
