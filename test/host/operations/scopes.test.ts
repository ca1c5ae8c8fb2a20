import { expect, MANIFEST, test } from '../support/index.js';
import { ETC, service, stepsOf, userService } from './support.js';

const ALICE = { user: 'alice' };
const HERS = '/home/alice/.config/systemd/user';

test('a person runs a user unit with no sudo', async ({ host }) => {
  const sudo = await host.shim('sudo');
  await host.converge({ units: { tool: userService() } }, ALICE);
  expect(await host.property('tool', 'ActiveState', ALICE)).toBe('active');
  expect(await host.systemctl(['is-enabled', 'tool'], ALICE)).toBe('enabled');
  expect(await host.exists('/home/alice/.local/state/sysinit/user/default/state.json')).toBe(true);
  expect(await sudo.calls()).toEqual([]);
});

test('a mixed manifest calls sudo once, and only when a system change is due', async ({ host }) => {
  const sudo = await host.shim('sudo');
  const site = (web, tool) => ({ units: { web: service(web), tool: userService('user', tool) } });
  expect(stepsOf(await host.plan(site(1000, 1000), ALICE))).toEqual(
    expect.arrayContaining(['start web.service', 'start tool.service']),
  );
  expect(await sudo.calls()).toHaveLength(0);

  await host.converge(site(1000, 1000), ALICE);
  expect(await sudo.calls()).toHaveLength(1);
  expect([await host.property('web', 'ActiveState'), await host.property('tool', 'ActiveState', ALICE)]).toEqual([
    'active',
    'active',
  ]);

  expect(stepsOf(await host.converge(site(1000, 2000), ALICE))).toContain('restart tool.service');
  const status = await host.sysinit(['status', '-f', MANIFEST, '--format', 'json'], ALICE);
  expect(JSON.parse(status.stdout).units).toMatchObject([
    { unit: 'web.service', scope: 'system', active: 'active', drift: [] },
    { unit: 'tool.service', scope: 'user', active: 'active', drift: [] },
  ]);
  expect(await sudo.calls()).toHaveLength(1);

  await host.converge({ units: { tool: userService('user', 2000) } }, '--prune', ALICE);
  expect(await host.exists(`${ETC}/web.service`)).toBe(false);
});

test('a refused sudo changes nothing, in any scope', async ({ host }) => {
  await host.sh('loginctl enable-linger bob; systemctl start user@1001.service');
  const { exitCode, stderr } = await host.apply({ units: { web: service(), tool: userService() } }, { user: 'bob' });
  expect(exitCode).toBe(1);
  expect(stderr).toMatch(/this needs root, and sudo refused.*nothing was changed/);
  expect(await host.exists('/home/bob/.config/systemd/user/tool.service')).toBe(false);
});

test("under sudo, or with no XDG_RUNTIME_DIR, the invoking user's manager is found", async ({ host }) => {
  const apply = ['sysinit', 'apply', '--settle', '0', '-f', MANIFEST];
  await host.writeManifest({ units: { tool: userService() } });
  await host.output(['sudo', ...apply], ALICE);
  expect(await host.property('tool', 'ActiveState', ALICE)).toBe('active');
  expect(await host.sh('find /home/alice ! -user alice')).toBe('');
  expect(await host.output(['env', '-u', 'XDG_RUNTIME_DIR', ...apply], ALICE)).toBe('No changes.');
});

test('with lingering off, scope user says how to turn it on, and user:NAME does it as a step', async ({ host }) => {
  const refused = await host.apply({ units: { tool: userService() } }, { user: 'bob' });
  expect(refused).toMatchObject({ exitCode: 1, stderr: expect.stringContaining('sudo loginctl enable-linger bob') });

  const manifest = { units: { tool: userService('user:bob') } };
  const planned = await host.plan(manifest);
  expect(stepsOf(planned)[0]).toBe('linger user@1001.service');
  expect(await host.exists('/var/lib/systemd/linger/bob')).toBe(false);
  expect(stepsOf(await host.converge(manifest))).toEqual(stepsOf(planned));
  await host.reboot();
  expect(await host.property('tool', 'ActiveState', { user: 'bob' })).toBe('active');
  expect(stepsOf(await host.plan(manifest))).toEqual([]);
  expect(await host.sh('find /home/bob ! -user bob')).toBe('');
});

test('lingering stays off for a run that only takes away, or is about other units', async ({ host }) => {
  const verb = (name) => host.sysinit([name, '-f', MANIFEST, 'tool']);
  await host.converge({ units: { web: service(), tool: userService('user:bob') } }, 'web');
  expect(await verb('stop')).toMatchObject({ exitCode: 0 });
  expect((await verb('disable')).stderr).toContain('systemctl start user@1001.service');
  expect(await host.exists('/var/lib/systemd/linger/bob')).toBe(false);

  await verb('start');
  await host.sh('rm /var/lib/systemd/linger/bob');
  expect(await verb('stop')).toMatchObject({ exitCode: 0, stderr: expect.stringContaining('stop tool.service') });
  expect(await host.exists('/var/lib/systemd/linger/bob')).toBe(false);
});

test("a person reaches another user's scope through sudo, and a plan says that it cannot see there", async ({
  host,
}) => {
  const manifest = { units: { tool: userService('user:bob') } };
  await host.converge(manifest, ALICE);
  expect(await host.property('tool', 'ActiveState', { user: 'bob' })).toBe('active');
  expect((await host.plan(manifest, ALICE)).json).toMatchObject({ steps: [], notices: [{ code: 'uncompared' }] });
  expect((await host.converge(manifest, ALICE)).json.outcome).toBe('unchanged');
  expect((await host.apply({ units: { tool: userService('user:nobody-here') } })).stderr).toContain('does not exist');
});

test("a user's link cannot lead root's write elsewhere, and the system's secrets stay out of her state", async ({
  host,
}) => {
  const env = { TOKEN: 'f00dfeedc0ffee' };
  const web = service(1000, { Service: { ExecStart: '/bin/sleep 1000', SetCredential: 'token:${{ env.TOKEN }}' } });
  await host.linger();
  await host.converge({ units: { web, tool: userService('user:alice') } }, { env });
  expect((await host.run(['grep', '-r', env.TOKEN, '/home/alice'])).exitCode).toBe(1);

  await host.sh(`ln -s /etc ${HERS}/tool.service.d`, ALICE);
  const tool = { ...userService('user:alice'), dropins: { planted: { Service: { Nice: 1 } } } };
  expect((await host.apply({ units: { web, tool } }, { env })).exitCode).not.toBe(0);
  expect(await host.exists('/etc/planted.conf')).toBe(false);
});

test('a scope that left the manifests is reported, and pruned', async ({ host }) => {
  await host.linger();
  await host.converge({ units: { web: service(), tool: userService('user:alice') } });
  expect((await host.plan({ units: { web: service() } })).json.notices).toMatchObject([
    { code: 'orphan', unit: 'tool.service' },
  ]);
  await host.converge({ units: { web: service() } }, '--prune');
  expect(await host.exists(`${HERS}/tool.service`)).toBe(false);
  expect(await host.property('tool', 'ActiveState', ALICE)).toBe('inactive');
});

test('--user --prune leaves the system units of a project of the same name alone', async ({ host }) => {
  await host.converge({ units: { web: service() } });
  await host.converge(
    { units: { tool: service(1000, { Install: { WantedBy: 'default.target' } }) } },
    '--user',
    '--prune',
    ALICE,
  );
  expect([await host.property('web', 'ActiveState'), await host.property('tool', 'ActiveState', ALICE)]).toEqual([
    'active',
    'active',
  ]);
});

test("a global unit is enabled for every user, and starts with each one's manager", async ({ host }) => {
  const manifest = { units: { tool: userService('global') } };
  expect(stepsOf(await host.converge(manifest))).toEqual(['write tool.service', 'enable tool.service']);
  expect(stepsOf(await host.plan(manifest))).toEqual([]);
  expect(await host.property('tool', 'ActiveState', ALICE)).toBe('active');
  await host.converge({ units: {} }, '--prune', '--allow-empty');
  expect(await host.sh('find /etc/systemd/user -name "tool*"')).toBe('');
});
