import { existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { execa } from 'execa';
import { afterAll } from 'vitest';
import { stringify } from 'yaml';
import { image } from '../support/availability.js';
import { expect, PACKAGE, PROJECT, test, waitFor } from '../support/index.js';
import { service, stepsOf, userService } from './support.js';

const folder = mkdtempSync(join(tmpdir(), 'rehearse-'));
afterAll(() => rmSync(folder, { recursive: true }));

function manifest(name, data) {
  writeFileSync(join(folder, name), stringify(data));
  return join(folder, name);
}

const rehearse = (args, options = {}) =>
  execa('node', [`${PROJECT}dist/sysinit.js`, 'rehearse', ...(image ? ['--image', image] : []), ...args], {
    reject: false,
    ...options,
  });

const isRunning = (commandLine) =>
  readdirSync('/proc').some((pid) => {
    try {
      return readFileSync(`/proc/${pid}/cmdline`, 'utf8') === `${commandLine.join('\0')}\0`;
    } catch {
      return false;
    }
  });

test('the demo is rehearsed, and this machine is left as it was', async () => {
  const { exitCode, stdout } = await rehearse(['-f', `${PROJECT}manifests/demo`, '--settle', '0']);
  expect(stdout).toMatch(/demo-web\.service +started +active \(running\)[^]*A second plan is empty\.$/);
  expect(exitCode).toBe(0);
  expect(existsSync('/opt/sysinit-demo')).toBe(false);
});

test("the demo's service, timer and socket really work", async ({ host }) => {
  await host.output(['sysinit', 'apply', '--settle', '0', '-f', `${PACKAGE}/manifests/demo`]);
  expect(
    await host.output(['node', '-e', 'fetch("http://127.0.0.1:8080/").then((r) => r.text()).then(console.log)']),
  ).toContain('Hello from sysinit');
  expect(await host.output(['bash', '-c', 'exec 3<>/dev/tcp/127.0.0.1/8081; echo ping >&3; head -n1 <&3'])).toBe(
    'ping',
  );
  expect(await waitFor(() => host.read('/var/lib/demo-report/uptime.log'))).toMatch(/up for \d+ s/);
});

test('--shell, --bind, a made-up user and a user unit', async () => {
  mkdirSync(join(folder, 'shown'));
  writeFileSync(join(folder, 'shown/note'), 'seen inside\n');
  const web = service(1000, { Service: { ExecStart: '/bin/sleep 1000', User: 'shopkeeper' } });
  const path = manifest('shell.yaml', { units: { web, tool: userService('user:shopkeeper') } });
  const input = `cat ${folder}/shown/note; touch ${folder}/shown/new; sysinit history`;
  const { exitCode, stdout, stderr } = await rehearse(
    ['-f', path, '--settle', '0', '--shell', '--bind', join(folder, 'shown')],
    { input },
  );
  expect(stderr).toContain('the user shopkeeper was made up');
  expect(stdout).toMatch(/seen inside[^]*\(user:shopkeeper\)\s+GENERATION.*\n1 \(current\)/);
  expect(readdirSync(join(folder, 'shown'))).toEqual(['note']);
  expect(exitCode).toBe(0);
});

test('on a terminal, --shell says where it is, and gives the terminal back', async () => {
  const path = manifest('terminal.yaml', { units: { web: service() } });
  const command = `node "$@" --settle 0 --as-host web_1 --shell; echo over; read -r line; echo "read $line"`;
  const words = [`${PROJECT}dist/sysinit.js`, 'rehearse', '-f', path, ...(image ? ['--image', image] : [])];
  writeFileSync(join(folder, 'run.sh'), `set -- ${words.map((word) => `'${word}'`).join(' ')}\n${command}\n`);
  const terminal = execa('script', ['-qec', 'sh run.sh', '/dev/null'], { cwd: folder, reject: false });
  let screen = '';
  terminal.stdout.on('data', (chunk) => (screen += chunk));
  await waitFor(() => screen.includes('(rehearsal)'));
  terminal.stdin.write('tty; uname -n; exit\n');
  await waitFor(() => /^over/m.test(screen));
  terminal.stdin.write('more\n');
  expect((await terminal).stdout).toMatch(/\/dev\/pts\/\d+\s+web-1\s[^]*read more/);
});

test('an --image that is no system is named as such', async () => {
  const { stderr } = await rehearse(['-f', `${PROJECT}manifests/demo`, '--image', folder]);
  expect(stderr).toContain(`Cannot boot ${folder}`);
});

test('--base tries the upgrade: a good one restarts, a crashing one is rolled back', async () => {
  const base = ['--base', manifest('base.yaml', { units: { web: service() } }), '--format', 'json'];
  const good = await rehearse([
    '-f',
    manifest('good.yaml', { units: { web: service(2000) } }),
    ...base,
    '--settle',
    '0',
  ]);
  expect(stepsOf({ json: JSON.parse(good.stdout) })).toEqual([
    'write web.service',
    'daemon-reload',
    'restart web.service',
  ]);
  expect(JSON.parse(good.stdout).converged).toBe(true);

  const crashing = service(0, { Service: { Type: 'exec', ExecStart: '/bin/missing' } });
  const bad = await rehearse(['-f', manifest('bad.yaml', { units: { web: crashing } }), ...base, '--settle', '0']);
  expect(bad.exitCode).toBe(3);
  expect(JSON.parse(bad.stdout).failures[0].cause).toContain('its program could not be run');
});

test('Ctrl-C removes the host', async () => {
  const marker = ['/bin/sleep', String(7_000_000 + process.pid)];
  const run = rehearse(['-f', manifest('slow.yaml', { units: { web: service(marker[1]) } }), '--settle', '1h'], {
    detached: true,
  });
  await waitFor(() => isRunning(marker));
  process.kill(-run.pid, 'SIGINT');
  expect(await run).toMatchObject({ exitCode: 1, stderr: expect.stringContaining('the sandbox is removed') });
  expect(isRunning(marker)).toBe(false);
});
