import { parse } from 'yaml';
import { expect, type Host, test } from '../support/index.js';

const ETC = '/etc/systemd/system';
const INSTALL = '[Install]\nWantedBy=multi-user.target\n';
const SLEEPS = '[Service]\nExecStart=/bin/sleep infinity\n';
const FILES = {
  [`${ETC}/shop.service`]: `# The shop.\n[Service]\nExecStart=/bin/sh -c \\\n  'exec sleep infinity'\nEnvironment=A=1 "DB_PASSWORD=planted 1"\nNoNewPrivileges=true\n${INSTALL}Alias=store.service\n`,
  [`${ETC}/shop.service.d/override.conf`]: '[Service]\nExecStart=\nExecStart=/bin/sleep 1d\n',
  [`${ETC}/by-hand.service`]: SLEEPS + INSTALL,
  [`${ETC}/resting.service`]: SLEEPS + INSTALL,
  [`${ETC}/w@.service`]: SLEEPS + INSTALL,
  [`${ETC}/w@2.service.d/nice.conf`]: '[Service]\nNice=2\n',
  [`${ETC}/job.service`]: `[Service]\nType=oneshot\nExecStart=/bin/touch /run/job-ran\n${INSTALL}`,
  [`${ETC}/job.timer`]: '[Timer]\nOnActiveSec=1d\n[Install]\nWantedBy=timers.target\n',
  [`${ETC}/echo.service`]: SLEEPS + INSTALL,
  [`${ETC}/echo.socket`]: '[Socket]\nListenStream=/run/echo\n',
  '/usr/lib/systemd/system/vendor.service': SLEEPS + INSTALL,
  '/usr/lib/systemd/system/vendor.service.d/vendor.conf': '[Service]\nNice=1\n',
  [`${ETC}/vendor.service.d/limits.conf`]: '[Service]\nLimitNOFILE=512\n',
  '/usr/lib/systemd/system/unwanted.service': SLEEPS,
};

const runs = (host: Host, user?: string) =>
  host.systemctl(['show', '--property=Id,InvocationID', '*.service', '*.timer', '*.socket'], { user });
const lines = (text: string) => text.split('\n\n').sort();

test('units that were written by hand are taken over as they stand, and nothing restarts', async ({
  sharedHost: host,
}) => {
  await Promise.all(Object.entries(FILES).map(([path, text]) => host.write(path, text)));
  await host.sh(`systemctl -q enable shop w@1 w@2 w@10 job.timer job vendor resting; systemctl -q mask unwanted w@4
    systemctl start shop w@1 w@2 w@10 w@3 job.timer vendor by-hand echo.socket`);
  const names = 'store by-hand resting w@.service job job.timer echo echo.socket vendor unwanted'.split(' ');
  const { stdout, stderr, exitCode } = await host.sysinit(['import', ...names], { user: 'bob' });
  expect(exitCode, stderr).toBe(0);
  expect(stdout + stderr).not.toContain('planted');
  const { units } = parse(stdout);
  expect(units).toMatchObject({
    'shop.service': { enabled: true, state: 'started', dropins: { override: {} } },
    'by-hand.service': { enabled: false, state: 'started' },
    'resting.service': { enabled: true, state: 'stopped' },
    'w@.service': { instances: [1, 2, 10], enabled: true, state: 'started' },
    'w@2.service': { dropins: { nice: { Service: { Nice: 2 } } } },
    'w@3.service': { enabled: false, state: 'started' },
    'w@4.service': { masked: true },
    'job.service': { enabled: true, state: 'unmanaged' },
    'echo.service': { enabled: false, state: 'unmanaged' },
    'unwanted.service': { masked: true },
  });
  expect(units['vendor.service']).toEqual({
    dropins: { limits: { Service: { LimitNOFILE: 512 } } },
    enabled: true,
    state: 'started',
  });

  const [before, links] = [await runs(host), () => host.sh(`find ${ETC} -type l | sort`)];
  const linksBefore = await links();
  const env = { DB_PASSWORD: 'planted 1' };
  const { json } = await host.converge(stdout, { env });
  expect([...new Set(json.steps.map(({ action }: { action: string }) => action))]).toEqual([
    'adopt',
    'write',
    'daemon-reload',
  ]);
  expect(lines(await runs(host))).toEqual(lines(before));
  expect(await links()).toBe(linksBefore);
  expect(await host.exists('/run/job-ran')).toBe(false);
  expect((await host.plan(stdout, { env })).json.steps).toEqual([]);
});

test("the host's own units, imported by name, leave nothing to do", async ({ sharedHost: host }) => {
  const names = (
    await host.sh("ls /usr/lib/systemd/system | grep -E '[.](service|socket|timer|path|target|mount|slice)$'")
  ).split('\n');
  const { stdout, stderr } = await host.sysinit(['import', '--', ...names.filter((name) => name !== 'vendor.service')]);
  expect(Object.keys(parse(stdout)?.units ?? {}).length, stderr).toBeGreaterThan(100);
  const plan = await host.plan(stdout, '--project', 'all');
  expect(plan.exitCode, plan.stderr).toBe(0);
  expect(plan.json.steps).toEqual([]);
});

test("a user's service is taken over in that user's scope", async ({ sharedHost: host }) => {
  const user = 'alice';
  await host.write('/home/alice/.config/systemd/user/mine.service', `${SLEEPS}[Install]\nWantedBy=default.target\n`, {
    user,
  });
  await host.systemctl(['enable', '--now', 'mine'], { user });
  const before = await host.invocation('mine', { user });
  const { stdout } = await host.sysinit(['import', '--user', 'mine'], { user });
  expect(parse(stdout)).toMatchObject({
    scope: 'user',
    units: { 'mine.service': { enabled: true, state: 'started' } },
  });
  await host.converge(stdout, '--project', 'mine', { user });
  expect(await host.invocation('mine', { user })).toBe(before);
  expect((await host.run(['sudo', 'sysinit', 'import', '--user', 'mine'], { user })).stderr).toContain('without sudo');
});

test('what cannot be imported is named, all in one run, and no manifest is printed', async ({ sharedHost: host }) => {
  await host.write(`${ETC}/closed.service`, SLEEPS, { mode: 0o600 });
  await host.sh('systemd-run -q --unit=passing sleep infinity');
  const outcome = await host.sysinit(['import', 'closd', 'closed', 'passing', './no.service', 'a b'], { user: 'bob' });
  expect(outcome).toMatchObject({ exitCode: 1, stdout: '' });
  for (const part of ['mean closed.service', `cannot read ${ETC}/closed.service`, 'transient', './no.service', '"a b"'])
    expect(outcome.stderr).toContain(part);
});
