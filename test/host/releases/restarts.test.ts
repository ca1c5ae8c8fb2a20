import { actions } from '../apply/support.js';
import { publish, serve, told } from '../resources/support.js';
import { expect, test } from '../support/index.js';
import { archived, daemon, deploy, events, folder, logs, pass, program } from './support.js';

test('a daemon restarts for a download that it runs, and a broken one is rolled back', async ({ host }) => {
  await serve(host);
  const manifest = async (version: string) => ({
    units: { app: daemon('/usr/local/bin/app app'), bare: daemon('app bare') },
    files: { '/usr/local/bin/app': { ...(await publish(host, `app-${version}`, program(version))), mode: '0755' } },
  });
  await deploy(host, await manifest('1'));

  const { json } = await host.converge(await manifest('2'));
  expect(json.steps.at(-1)).toMatchObject({ action: 'restart', reason: '/usr/local/bin/app changed' });
  expect((await events(host)).sort()).toEqual(['start app 2', 'start bare 2']);

  expect((await host.apply(await manifest('broken'))).exitCode).toBe(3);
  expect(await host.sh('cat /run/app.version /run/bare.version')).toBe('2\n2');
  expect((await host.plan(await manifest('2'))).json.steps).toEqual([]);
});

test('a daemon restarts for a link, an archive and a folder source, and not for what is written into them', async ({
  host,
}) => {
  const units = {
    linked: daemon('/opt/app/current/run linked'),
    working: daemon('/bin/sh ./run working', { Service: { WorkingDirectory: '/opt/site' } }),
    other: daemon('/opt/other other'),
  };
  const other = { '/opt/other': { content: program(1), mode: '0755' } };
  const site = { '/opt/site': await folder(host, 1, 'site'), ...other };
  const first = { units, files: { ...(await archived(host, 1)), ...site } };
  await deploy(host, first);

  await host.sh('mkdir /opt/app/1/__pycache__ /opt/site/__pycache__; touch /opt/app/1/__pycache__/a /opt/site/lib/b');
  expect((await host.converge(first)).json.steps).toEqual([]);

  const second = { units, files: { ...(await archived(host, 2)), ...site } };
  await host.converge(second);
  expect(await events(host)).toEqual(['start linked 2']);

  await host.write('/srv/manifests/site/lib/module', 'mended');
  await host.converge(second);
  expect(await events(host)).toEqual(['start working 1']);

  // The new process must not find a file that has left the folder.
  await host.sh('rm /srv/manifests/site/lib/module');
  const { json } = await host.converge(second, '--prune');
  expect(actions(json.steps).slice(0, 2)).toEqual(['remove /opt/site/lib/module', 'restart working.service']);
  expect((await host.plan(second, '--prune')).json.steps).toEqual([]);
});

test('what a daemon uses obeys reload_on and on_change, and a oneshot gets a warning', async ({ host }) => {
  const run = (name: string, more = {}) => daemon(`/opt/run ${name} --config=/etc/app.conf`, more);
  const manifest = (content: string) => ({
    units: {
      plain: run('plain'),
      reloads: run('reloads', { Service: { ExecReload: logs('reload') }, reload_on: ['/etc/app.conf'] }),
      manual: run('manual', { on_change: 'manual' }),
      rules: { Service: { Type: 'oneshot', RemainAfterExit: true, ExecStart: 'cat /etc/app.conf' }, state: 'started' },
    },
    files: { '/opt/run': { content: program(1), mode: '0755' }, '/etc/app.conf': { content } },
  });
  await deploy(host, manifest('one'));
  const applied = await host.converge(manifest('two'));
  expect(await events(host)).toEqual(['reload', 'start plain 1']);
  expect(told(applied, 'note')).toEqual(['a restart of manual.service is pending: /etc/app.conf changed']);
  expect(told(applied, 'warning')).toEqual([expect.stringMatching(/^rules.service uses \/etc\/app.conf/)]);
});

test('putting an edited program back restarts only a daemon that was started from the edit', async ({ host }) => {
  const manifest = {
    units: { early: daemon('/opt/run early'), late: daemon('/opt/run late') },
    files: { '/opt/run': { content: program(1), mode: '0755' } },
  };
  await deploy(host, manifest);
  await host.write('/opt/run', program('edited'));
  await host.systemctl(['restart', 'late']);
  await host.converge(manifest);
  expect(await events(host)).toEqual(['start late edited', 'start late 1']);
});

test('a suspended unit that was restarted on an edited file is restarted once it is resumed', async ({ host }) => {
  const manifest = {
    units: { e: daemon('/opt/run e', { Service: { EnvironmentFile: '/etc/e.env' } }), f: daemon('/opt/f f') },
    files: {
      '/etc/e.env': { content: 'MODE=usual\n' },
      ...Object.fromEntries(['/opt/run', '/opt/f'].map((path) => [path, { content: program(1), mode: '0755' }])),
    },
  };
  await deploy(host, manifest);
  await host.write('/opt/f', program('edited'));
  await host.sh('sysinit suspend e f; echo MODE=edited >/etc/e.env; systemctl restart e f');
  await events(host);
  for (let round = 0; round < 2; round++) await pass(host, manifest);
  expect([await host.read('/etc/e.env'), await events(host)]).toEqual(['MODE=usual\n', []]);

  await host.sh('sysinit resume e f');
  await pass(host, manifest);
  expect((await events(host)).sort()).toEqual(['start e 1', 'start f 1']);
  expect(await host.variable('e', 'MODE')).toBe('usual');
});
