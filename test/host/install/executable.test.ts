import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { afterAll, beforeAll } from 'vitest';
import { SANDBOX_NODE } from '../../../src/sandbox/nspawn.js';
import { records, service, stop, untilRunning } from '../agent/support.js';
import { bootFleet, releaseOn, web } from '../fleet/support.js';
import { expect, type Host, MANIFEST, PACKAGE, test, waitFor } from '../support/index.js';
import { expectToDeploy, npm, outsideTheCheckout } from './support.js';

const { source } = outsideTheCheckout({ withPackages: true }, afterAll);
const NAME = `sysinit-linux-${process.arch}`;
const binds = [{ source, target: '/opt/source' }];
const BUILT = `/opt/source/build/${NAME}`;
const AGENT = 'sysinit-agent.service';

beforeAll(async () => {
  await npm(source, ['run', 'executable']);
  await npm(source, ['run', 'deb', '--', '--built']);
});

/** Takes away all that the harness has put there of Node and of the package. */
async function removeNode(host: Host) {
  await host.sh(`for path in ${SANDBOX_NODE} ${process.execPath} /usr/local/bin/node ${PACKAGE}/dist; do
      if mountpoint -q $path; then umount $path; rm -r $path; fi
    done
    rm -f /usr/local/bin/sysinit`);
  expect((await host.run(['sh', '-c', 'command -v node nodejs sysinit'])).stdout).toBe('');
  return host;
}

test('the build has an executable for each architecture, with checksums and notices', async () => {
  const build = join(source, 'build');
  const machineOf = (arch) => readFileSync(join(build, `sysinit-linux-${arch}`)).readUInt16LE(18);
  expect([machineOf('x64'), machineOf('arm64')]).toEqual([62, 183]);
  const { stdout } = await execa('sha256sum', ['--check', 'SHA256SUMS'], { cwd: build, lines: true });
  expect(stdout).toHaveLength(readdirSync(build).length - 1);
  expect(readFileSync(join(build, 'THIRD-PARTY-NOTICES.txt'), 'utf8')).toMatch(/^Node\.js 24[^]*^yaml \d/m);
});

test('with no Node, a person who may sudo that one command applies, for users too, and has the shell', async ({
  boot,
}) => {
  const host = await removeNode(await boot({ isRecent: true, binds }));
  await host.sh(
    `install ${BUILT} /usr/local/bin/sysinit; echo 'alice ALL=(root) NOPASSWD: /usr/local/bin/sysinit' >/etc/sudoers`,
  );
  await expectToDeploy(host, 'sysinit', 'web');

  const forBob = { Service: { ExecStart: '/bin/sleep 1000' }, state: 'started', scope: 'user:bob' };
  await host.writeManifest({ project: 'bobs', units: { job: forBob } }, '/srv/bob.yaml');
  await host.output(['sysinit', 'apply', '-f', '/srv/bob.yaml', '--settle', '0'], { user: 'alice' });
  expect(await host.property('job', 'ActiveState', { user: 'bob' })).toBe('active');

  const before = await host.invocation('web');
  const input = `add_unit(Unit({ name: 'stamp', exec_start: 'touch /run/stamp' })); start('stamp'); restart('web')\n`;
  await host.output(['sysinit', 'shell', '-f', MANIFEST, '--settle', '0'], {
    user: 'alice',
    input,
    env: { NODE_OPTIONS: '--require=/nowhere' },
  });
  expect([before, '']).not.toContain(await host.invocation('web'));
  expect(await host.exists('/run/stamp')).toBe(true);
});

test('it rehearses, and is the command in the shell of the rehearsal', async () => {
  const words = ['rehearse', '-f', 'manifests/demo', '--settle', '0', '--shell'];
  const { stdout } = await execa(`build/${NAME}`, words, { cwd: source, input: 'sysinit history' });
  expect(stdout).toContain('1 (current)');
});

test('with no Node, the .deb installs the command, its manual, completions and the agent', async ({ boot }) => {
  const host = await removeNode(await boot({ isRecent: true, binds }));
  const install = () => host.sh('dpkg --install /opt/source/sysinit_*.deb');
  await install();
  await expectToDeploy(host, 'sysinit', 'web');
  expect(await host.output(['sysinit-term', '--help'])).toContain('Usage: sysinit-term');
  expect(await host.sh('zcat /usr/share/man/man1/sysinit.1.gz')).toMatch(/\.SS \S*apply[^]*no\\-rollback/);
  expect(
    await host.output(['bash', '-c', '. /usr/share/bash-completion/completions/sysinit; complete -p sysinit']),
  ).toContain('sysinit');
  expect(await host.property(AGENT, 'ActiveState')).toBe('inactive');

  await host.write('/etc/sysinit/agent.env', `SYSINIT_OPTIONS=-f ${MANIFEST} --settle 0\n`);
  await host.systemctl(['enable', '--now', AGENT]);
  await stop(host, ['web']);
  await waitFor(async () => (await host.property('web', 'ActiveState')) === 'active');

  // To the package's scripts, installing it again is an upgrade.
  const [agent, pid] = [await host.property(AGENT, 'MainPID'), await host.property('web', 'MainPID')];
  await install();
  await waitFor(async () => ![agent, '0'].includes(await host.property(AGENT, 'MainPID')));
  await waitFor(async () => (await host.property(AGENT, 'ActiveState')) === 'active');
  expect(await host.property('web', 'MainPID')).toBe(pid);

  await host.output(['dpkg', '--remove', 'sysinit']);
  expect([await host.property(AGENT, 'ActiveState'), await host.property('web', 'ActiveState')]).toEqual([
    'inactive',
    'active',
  ]);
});

test('an agent that is given a broken executable of itself gets the old one back', async ({ boot }) => {
  const host = await removeNode(await boot({ isRecent: true, binds }));
  await host.sh(
    `install ${BUILT} /usr/local/bin/sysinit; install -D -t /srv/manifests ${PACKAGE}/manifests/agent/${AGENT}`,
  );
  const agent = { source: AGENT, restart_on: ['/usr/local/bin/sysinit'] };
  const options = { '/etc/sysinit/agent.env': { content: `SYSINIT_OPTIONS=-f ${MANIFEST} --settle 0 --adopt\n` } };
  await host.converge({ units: { [AGENT]: agent, web: service(1) }, files: options });

  const broken = { '/usr/local/bin/sysinit': { content: '#!/bin/sh\nexit 1\n', mode: '0755' } };
  await host.writeManifest({ units: { [AGENT]: agent, web: service(2) }, files: { ...options, ...broken } });
  await waitFor(async () => records(await host.journal(AGENT)).some(({ msg }) => /revision is rolled back/.test(msg)));
  await untilRunning(host, 'web', 1);
  await host.output(['cmp', BUILT, '/usr/local/bin/sysinit']);
  expect(await host.property(AGENT, 'ActiveState')).toBe('active');
});

test('--host sends the executable once to a server with no Node, and trusts no other file', async ({ boot }) => {
  const { controller, servers } = await bootFleet(boot, ['web-1'], {
    controller: { binds },
    servers: { isRecent: true, binds },
  });
  const server = await removeNode(servers[0]);
  const apply = async (command, version, login = 'alice') => {
    const path = await controller.writeManifest({ units: { web: web(version) } });
    const words = [...command, 'apply', '-f', path, '--settle', '0', '--host', `${login}@web-1`];
    const { exitCode, stderr } = await controller.run(words);
    return exitCode === 0 ? [await releaseOn(server), stderr.includes('sending sysinit')] : stderr;
  };
  const [digest] = (await controller.output(['sha256sum', BUILT])).split(' ');
  const kept = `/home/alice/.sysinit/sysinit-${digest}`;

  expect(await apply(['sysinit'], 'A')).toContain(`there is no ${NAME} here`);
  expect(await apply([BUILT], 'A')).toEqual(['A on web-1', true]);
  expect(await server.sh("stat -c '%a %U %n' /home/alice/.sysinit /home/alice/.sysinit/*")).toBe(
    `700 alice /home/alice/.sysinit\n700 alice ${kept}`,
  );
  // The npm package finds one on the PATH, and a Node that is too old does not count.
  await server.write('/usr/local/bin/node', '#!/bin/sh\necho v18.19.0\n', { mode: 0o755 });
  const onPath = ['sh', '-c', 'PATH=$PATH:/opt/source/build exec sysinit "$@"', 'sh'];
  expect(await apply(onPath, 'B')).toEqual(['B on web-1', false]);

  await server.sh(`truncate -s 1M ${kept}`);
  await server.write('/usr/local/bin/gzip', '#!/bin/sh\ncat >/dev/null; echo other\n', { mode: 0o755 });
  await server.write('/home/bob/.sysinit/note', '');
  expect(await apply([BUILT], 'C')).toContain('did not arrive whole');
  expect(await apply([BUILT], 'C', 'bob')).toContain('/home/bob/.sysinit belongs to another user');

  await server.sh('rm /usr/local/bin/gzip; mount -t tmpfs -o noexec,uid=1001 none /home/bob');
  expect(await apply([BUILT], 'C', 'bob')).toMatch(/no program may run in .*\n.*install sysinit or Node there/);
  expect(await server.sh('ls /home/bob/.sysinit')).toBe('');

  // An installed one is used as it is, so a sudoers rule for it is enough.
  await server.sh(
    `install ${BUILT} /usr/bin/sysinit; echo 'alice ALL=(root) NOPASSWD: /usr/bin/sysinit' >/etc/sudoers`,
  );
  expect(await apply(['sysinit'], 'C')).toEqual(['C on web-1', false]);
});
