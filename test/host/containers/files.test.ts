import { actions, snapshot } from '../apply/support.js';
import { project, rollback } from '../recovery/support.js';
import { told } from '../resources/support.js';
import { expect, MANIFEST } from '../support/index.js';
import { page, QUADLETS, REGISTRY, site, test } from './support.js';

const Image = `${REGISTRY}/site:1`;

test.for([
  ['a misspelt key', { 'a.container': { Container: { Image, PublishPorts: 80 } } }, 'PublishPorts'],
  ['a misspelt section', { 'a.container': { Contianer: { Image } } }, 'Contianer'],
  [
    'a word that Podman would take for false',
    { 'a.container': { Container: { Image, ReadOnly: 'ture' } } },
    'neither true',
  ],
  ['a missing image', { 'a.container': { Container: { Exec: 'true' } } }, 'has no Image'],
  ['a dangling reference', { 'a.container': { Container: { Image, Volume: 'none.volume:/a' } } }, 'names none.volume'],
  [
    'two files for one service',
    { 'a.container': { Container: { Image } }, 'b.container': { Container: { Image, ServiceName: 'a' } } },
    'a.service',
  ],
  [
    'the name of a service of the host',
    { 'registry.container': { Container: { Image } } },
    'registry.service defines that too',
  ],
  [
    'a key of a newer Podman',
    { 'a.container': { Container: { Image, ReloadSignal: 'HUP' } } },
    "unsupported key 'ReloadSignal'",
  ],
] as const)('%s is an error with its place, and nothing is changed', async ([, units, message], { podman: host }) => {
  const before = await snapshot(host, QUADLETS);
  const { exitCode, json: result } = await host.apply(project('bad', { units }));
  expect([exitCode, result.notices.filter(({ severity }) => severity === 'error')]).toEqual([
    1,
    [
      expect.objectContaining({
        message: expect.stringContaining(message),
        place: expect.objectContaining({ file: MANIFEST }),
      }),
    ],
  ]);
  expect(await snapshot(host, QUADLETS)).toEqual(before);
});

test('a host whose Podman is absent or too old is an error, and a service may still be named like a container', async ({
  boot,
}) => {
  const host = await boot({ ownUsr: true });
  const manifest = project('none', { units: { 'web.container': site(1, 8001) } });
  expect(told(await host.apply(manifest), 'error')).toEqual([expect.stringContaining('this host has none')]);
  await host.sh('ln -s /bin/true /usr/local/bin/podman');
  expect(told(await host.apply(manifest), 'error')).toEqual([expect.stringContaining('this host has an older one')]);
  expect(await host.exists(QUADLETS)).toBe(false);

  await host.converge(
    project('none', {
      units: { 'web.container': { Service: { ExecStart: '/bin/sleep infinity' }, state: 'started' } },
    }),
  );
  expect(await host.property('web.container.service', 'ActiveState')).toBe('active');
});

test('a plan against a base needs no Podman, and says what restarts', async ({ boot }) => {
  const host = await boot({ ownUsr: true });
  const version = (tag: number, Description: string) =>
    project('review', {
      units: { 'web.container': site(tag, 8001), 'other.container': site(1, 8002, {}, { Unit: { Description } }) },
    });
  await host.writeManifest(version(1, 'old'));
  await host.sh(
    'cd /srv/manifests; git init -q; git add .; git -c user.name=test -c user.email=test@example.org commit -qm base',
  );
  const { json: plan } = await host.plan(version(2, 'new'), '--base', 'HEAD');
  expect(
    JSON.stringify(plan)
      .match(/"action":"(pull|restart)",[^}]*?"unit":"[^"]+"/g)
      ?.map((step) => step.replace(/.*?:"(\w+).*"(.+)"/, '$1 $2')),
  ).toEqual(['pull web.service', 'restart web.service']);
});

test('existing files are imported and moved in with no restart, and a rollback gives them back', async ({
  podman: host,
}) => {
  const text = `# mine\n[Container]\nImage=${Image}\nNetwork=host\nRunInit=true\nEnvironment=PRICE=$$5\nExec=/bin/httpd -f -p 127.0.0.1:8041 -h /www\n[Install]\nWantedBy=multi-user.target\n`;
  await host.write(`${QUADLETS}/old.container`, text);
  await host.write(`${QUADLETS}/old.container.d/stop.conf`, '[Service]\nSuccessExitStatus=143\n');
  await host.sh('systemctl daemon-reload; systemctl start old');
  const started = await host.invocation('old');
  const imported = `project: moved\n${await host.output(['sysinit', 'import', 'old'])}`;
  expect(told(await host.converge(imported, '--adopt'), 'warning')).toEqual([]);
  expect((await host.plan(imported)).json.steps).toEqual([]);
  await rollback(host, 'moved', '0');
  expect([await host.sh(`cat ${QUADLETS}/old.container`), await host.invocation('old')]).toEqual([
    text.trimEnd(),
    started,
  ]);
});

test('a comment restarts nothing, an environment file does, and no secret is shown', async ({ podman: host }) => {
  const source = (comment: string) =>
    host.write(
      '/srv/manifests/env.container',
      `# ${comment}\n[Container]\nImage=${Image}\nNetwork=host\nRunInit=true\nEnvironmentFile=/etc/env.env\nExec=/bin/sh -c 'env; exec httpd -f -p 127.0.0.1:8042 -h /www'\n`,
    );
  const manifest = (token: string) =>
    project('env', {
      files: { '/etc/env.env': { content: `API_TOKEN=${token}\n`, secret: true } },
      units: {
        'env.container': {
          source: 'env.container',
          state: 'started',
          health: { http: 'http://127.0.0.1:8042/' },
          dropins: {
            more: {
              Container: { Environment: { DB_PASSWORD: `${token}-db`, TEXT: '$HOME 100% "a b"' } },
              Service: { SuccessExitStatus: 143 },
            },
          },
        },
      },
    });
  await source('one');
  await host.converge(manifest('hush-first'));
  expect(await host.sh(`podman exec systemd-env sh -c 'echo "$TEXT"'`)).toBe('$HOME 100% "a b"');
  await source('two');
  expect(actions((await host.converge(manifest('hush-first'))).json.steps)).not.toContain('restart env.service');
  const changed = manifest('hush-first');
  changed.files['/etc/env.env'].content += 'MORE=1\n';
  expect(actions((await host.converge(changed)).json.steps)).toContain('restart env.service');

  const { stdout } = await host.converge(manifest('hush-second'));
  await host.journal('env');
  const logs = await host.output(['sysinit', 'logs', 'env.container', '-f', MANIFEST]);
  expect([logs.includes('MORE=1'), `${logs}${stdout}`.includes('hush-'), await page(host, 8042)]).toEqual([
    true,
    false,
    'v1',
  ]);
});

test('a service becomes a container that is not enabled, and then gets another name', async ({ podman: host }) => {
  const app = (units: object) => project('turned', { units });
  await host.converge(
    app({ app: { Service: { ExecStart: '/bin/sleep infinity' }, Install: { WantedBy: 'default.target' } } }),
  );
  await host.converge(app({ 'app.container': site(1, 8043) }));
  expect([await page(host, 8043), await host.sh('find /etc/systemd/system -name app.service')]).toEqual(['v1', '']);

  const renamed = (tag: string | number) => app({ 'app.container': site(tag, 8043, { ServiceName: 'other' }) });
  const states = () => host.sh('systemctl is-active app other | xargs');
  expect([(await host.apply(renamed('crashing'))).exitCode, await states()]).toEqual([3, 'active inactive']);
  await host.converge(renamed(2));
  expect([await page(host, 8043), await states(), (await host.plan(renamed(2), '--prune')).json.steps]).toEqual([
    'v2',
    'inactive active',
    [],
  ]);
  await rollback(host, 'turned');
  expect([await page(host, 8043), await states()]).toEqual(['v1', 'active inactive']);
  expect(await host.output(['sysinit', 'status', 'app.container', '--project', 'turned'])).toMatch(
    /app.service +started/,
  );
  expect(await host.output(['sysinit', 'logs', 'app.container'])).toContain('Started app.service');

  await host.sh(`podman untag ${Image}; systemctl stop registry`);
  const started = await host.invocation('app');
  const { exitCode } = await host.apply(app({ 'app.container': site(1, 8043, { Label: 'new=1' }) }));
  await host.systemctl(['start', 'registry']);
  expect([exitCode, await host.invocation('app')]).toEqual([1, started]);
});

test('a bare volume is imported, and is made again with its new settings once it has been removed', async ({
  podman: host,
}) => {
  await host.sh(`echo '[Volume]' >${QUADLETS}/bare.volume; systemctl daemon-reload; systemctl start bare-volume`);
  await host.converge(`project: bare\n${await host.output(['sysinit', 'import', 'bare.volume'])}`, '--adopt');
  const labelled = project('bare', { units: { 'bare.volume': { Volume: { Label: 'a=2' } } } });
  await host.converge(labelled);
  await host.sh('podman volume rm systemd-bare');
  await host.converge(labelled);
  expect([
    await host.sh('podman volume inspect -f {{.Labels.a}} systemd-bare'),
    (await host.plan(labelled)).json,
  ]).toMatchObject(['2', { steps: [], notices: [] }]);
});
