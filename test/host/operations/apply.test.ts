import { expect, MANIFEST, test, waitFor } from '../support/index.js';
import { ETC, service, snapshot, stepsOf } from './support.js';

const site = (web = 1000) => ({ units: { web: service(web), db: service() } });

test('a first apply starts and enables, with one call a phase', async ({ host }) => {
  const systemctl = await host.shim('systemctl');
  await host.converge(site());
  const changing = (await systemctl.calls()).filter(([verb]) => !['show', 'list-units'].includes(verb));
  expect(changing.map((call) => call.filter((word) => !word.startsWith('-')).join(' '))).toEqual([
    'daemon-reload',
    'enable web.service db.service',
    'daemon-reload',
    'start web.service db.service',
  ]);
  expect(await host.systemctl(['is-active', 'web', 'db'])).toBe('active\nactive');
  expect(await host.systemctl(['is-enabled', 'web', 'db'])).toBe('enabled\nenabled');
});

test('a second apply only asks, and writes nothing', async ({ host }) => {
  await host.converge(site());
  const [systemctl, before] = [await host.shim('systemctl'), await snapshot(host)];
  expect((await host.converge(site())).json).toMatchObject({
    outcome: 'unchanged',
    changes: [],
    steps: [],
    notices: [],
  });
  expect((await systemctl.calls()).map(([verb]) => verb).sort()).toEqual(['list-units', 'show']);
  expect(await snapshot(host)).toBe(before);
});

test('one changed ExecStart restarts that unit alone, and a hand edit is put right', async ({ host }) => {
  await host.converge(site());
  const [web, db] = [await host.invocation('web'), await host.invocation('db')];
  expect(stepsOf(await host.converge(site(2000)))).toEqual([
    'write web.service',
    'daemon-reload',
    'restart web.service',
  ]);
  expect(await host.invocation('web')).not.toBe(web);
  expect(await waitFor(() => host.sh('pgrep -fcx "/bin/sleep 2000"'))).toBe('1');

  const written = await host.read(`${ETC}/db.service`);
  await host.sh(`sed -i s/1000/5/ ${ETC}/db.service`);
  expect((await host.converge(site(2000))).json.steps[0].reason).toBe('edited on the host: ExecStart changed');
  expect(await host.read(`${ETC}/db.service`)).toBe(written);
  expect(await host.invocation('db')).toBe(db);
});

test('enabled units come back after a reboot, and the plan is still empty', async ({ host }) => {
  const manifest = { units: { web: service(), once: service(1000, { enabled: false, state: 'started' }) } };
  await host.converge(manifest);
  await host.reboot();
  expect(await host.property('web', 'ActiveState')).toBe('active');
  expect(stepsOf(await host.plan(manifest))).toEqual(['start once.service']);
});

test('a dry run and a plan leave the host as it was', async ({ host }) => {
  await host.converge(site());
  const [before, web] = [await snapshot(host), await host.invocation('web')];
  const next = { units: { web: service(2000), extra: service() }, files: { '/opt/a/b': { content: 'x' } } };
  const [dry, plan] = [
    await host.apply(next, '--dry-run', '--prune'),
    await host.plan(next, '--prune', '--detailed-exitcode'),
  ];
  expect([dry.exitCode, plan.exitCode]).toEqual([0, 2]);
  expect(dry.stdout).toBe(plan.stdout);
  expect(stepsOf(dry)).toEqual(
    expect.arrayContaining(['stop db.service', 'restart web.service', 'start extra.service']),
  );
  expect(await snapshot(host)).toBe(before);
  expect(await host.invocation('web')).toBe(web);
  expect((await host.plan(site(), '--detailed-exitcode')).exitCode).toBe(0);
});

test('unit names narrow an apply, and an unknown one gets a suggestion', async ({ host }) => {
  await host.converge(site(), 'web');
  expect(await host.exists(`${ETC}/db.service`)).toBe(false);
  expect(await host.property('web', 'ActiveState')).toBe('active');
  const mistyped = await host.sysinit(['apply', '-f', MANIFEST, 'wab']);
  expect(mistyped).toMatchObject({ exitCode: 1, stderr: expect.stringContaining('Did you mean web.service?') });
  const path = await host.sysinit(['apply', '-f', MANIFEST, '--prune', 'other.yaml']);
  expect(path).toMatchObject({ exitCode: 1, stderr: expect.stringContaining('name manifests with -f') });
  const flag = await host.sysinit(['apply', '--prnue', '--format', 'json']);
  expect([flag.exitCode, JSON.parse(flag.stdout).notices[0].message]).toEqual([1, expect.stringContaining('--prnue')]);
});

test("a bad value is found, however the caller has systemd's messages dressed", async ({ host }) => {
  const path = await host.writeManifest({
    units: { bad: { Service: { ExecStart: '/bin/true', Restart: 'sometimes' } } },
  });
  const env = Object.fromEntries(['COLOR', 'LOCATION', 'TIME', 'TID'].map((name) => [`SYSTEMD_LOG_${name}`, '1']));
  const { exitCode, stderr } = await host.sysinit(['plan', '-f', path], { env });
  expect([exitCode, stderr]).toEqual([1, expect.stringContaining('bad.service: Restart')]);
});

test('a mistake in one scope changes nothing in the other', async ({ host }) => {
  const bad = { scope: 'user:alice', Service: { ExecStart: '/bin/sleep 1', Restart: 'sometimes' } };
  const { exitCode, stderr } = await host.apply({ units: { web: service(), bad } });
  expect(exitCode).toBe(1);
  expect(stderr).toMatch(/sysinit\.yaml:\d+:\d+: error: bad\.service: Restart/);
  expect(await host.exists(`${ETC}/web.service`)).toBe(false);
});
