import { expect, PACKAGE, test, waitFor } from '../support/index.js';
import { makeRemote, push, REMOTE, WORK } from './remote.js';
import { crashing, records, running, service, stop, untilRunning } from './support.js';

const AGENT = 'sysinit-agent.service';
const FLAGS = `--git ${REMOTE} -f . --prune --settle 0`;

test('the agent installs itself, deploys, rolls back once, repairs, updates itself and outlives a reboot', async ({
  host,
}) => {
  const logged = async (wanted: RegExp) => records(await host.journal(AGENT)).filter(({ msg }) => wanted.test(msg));
  const until = (wanted: RegExp, count = 1) => waitFor(async () => (await logged(wanted)).length >= count);
  const setOptions = (options: string) =>
    host.sh(`sed -i 's|agent_options: .*|agent_options: ${options}|' ${WORK}/agent/sysinit.yaml`);
  const failures = async () => (await host.journal('web.service')).match(/Failed with result/g)?.length;
  await makeRemote(host);
  await host.sh(`cp -r ${PACKAGE}/manifests/agent ${WORK}/agent`);
  await setOptions(`${FLAGS} --interval 500ms`);
  await push(host, { units: { web: service(1) } });

  // It installs itself.
  expect(await host.sysinit(['watch', '--once', ...FLAGS.split(' ')])).toMatchObject({ exitCode: 0 });
  expect(await host.property(AGENT, 'ActiveState')).toBe('active');
  await until(/matches this revision/);
  const firstAgent = await host.invocation(AGENT);

  // A push deploys.
  const second = await push(host, { units: { web: service(2) } });
  await until(/^Applied/);
  expect(await running(host, 'web')).toBe('2');
  expect(await logged(/^Applied/)).toMatchObject([{ revision: second }]);
  expect(await host.output(['sysinit', 'status'])).toContain(`generation 2, revision ${second.slice(0, 8)}`);
  expect(await host.output(['sysinit', 'history'])).toContain(second.slice(0, 8));

  // A crashing push is rolled back, and drift is still repaired.
  const bad = await push(host, { units: { web: crashing() } });
  await until(/revision is rolled back/);
  expect(await running(host, 'web')).toBe('2');
  expect(await logged(/revision is rolled back/)).toMatchObject([{ revision: bad }]);
  await stop(host, ['web']);
  await untilRunning(host, 'web', 2);

  // It is not tried again, even by a new process.
  expect(await host.invocation(AGENT)).toBe(firstAgent);
  await host.systemctl(['restart', AGENT]);
  await until(/revision is rolled back/, 2);
  expect(await failures()).toBe(1);
  expect(await host.output(['sysinit', 'history'])).toContain('2 (current)');

  // The fix deploys. It changes the agent too, which goes last and finds its state saved.
  const before = await host.invocation(AGENT);
  await setOptions(`${FLAGS} --interval 400ms`);
  const fix = await push(host, { units: { web: service(3) } });
  await waitFor(async () => (await logged(/matches this revision/)).some(({ revision }) => revision === fix));
  expect(await running(host, 'web')).toBe('3');
  expect(await host.invocation(AGENT)).not.toBe(before);
  expect(
    (await logged(/^(restart|Applied|SIGTERM|watching)/)).slice(-5).map(({ msg }) => msg.split(/[,:]/)[0]),
  ).toEqual(['restart web.service', 'Applied', `restart ${AGENT}`, 'SIGTERM', 'watching']);
  expect(await logged(/the agent itself/)).toHaveLength(1);
  expect(await host.journal(AGENT)).not.toMatch(/sysinit-agent.service: (Failed|Killing)/);

  // The host reboots, with the remote down at first.
  await host.sh(`mv ${REMOTE} /srv/away`);
  await host.reboot();
  await until(/^cannot fetch/);
  await host.sh('echo Nice=5 >>/etc/systemd/system/web.service');
  await stop(host, ['web']);
  await untilRunning(host, 'web', 3);
  await waitFor(async () => expect(await host.read('/etc/systemd/system/web.service')).not.toContain('Nice'));
  await host.sh(`mv /srv/away ${REMOTE}`);
  await push(host, { units: { web: service(4) } });
  await host.systemctl(['reload', AGENT]);
  await untilRunning(host, 'web', 4);
});

test('the agent feeds the watchdog, and never prunes itself', async ({ host }) => {
  const unit = await host.read(`${PACKAGE}/manifests/agent/${AGENT}`);
  // A short WatchdogSec would kill an agent that is merely slow. So each interval that is in time for it is hurried.
  const hurry = `const real = setInterval, limit = process.env.WATCHDOG_USEC / 1000;
    globalThis.setInterval = (work, time, ...rest) => real(work, time < limit ? Math.min(time, 1000) : time, ...rest);`;
  await host.write('/srv/hurry.cjs', hurry);
  await host.write(
    '/etc/sysinit/agent.env',
    'SYSINIT_OPTIONS=-f /srv/manifests --prune --settle 0\nNODE_OPTIONS=--require=/srv/hurry.cjs',
  );
  await host.write(`/srv/manifests/${AGENT}`, unit);
  await host.converge({ units: { [AGENT]: { source: AGENT }, old: service() } });
  const invocation = await host.invocation(AGENT);

  await host.writeManifest({ units: { web: service() } });
  await untilRunning(host, 'web', 1);
  expect(await host.exists('/etc/systemd/system/old.service')).toBe(false);
  expect(await host.exists(`/etc/systemd/system/multi-user.target.wants/${AGENT}`)).toBe(true);

  const fed = await host.property(AGENT, 'WatchdogTimestampMonotonic');
  await waitFor(async () => (await host.property(AGENT, 'WatchdogTimestampMonotonic')) !== fed);
  expect(await host.invocation(AGENT)).toBe(invocation);
});
