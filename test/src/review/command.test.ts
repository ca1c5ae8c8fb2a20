import { join } from 'node:path';
import { armor, Encrypter, generateIdentity, identityToRecipient } from 'age-encryption';
import { stringify } from 'yaml';
import { expect, test } from 'vitest';
import { folderWith } from '../manifest/support.js';
import { useCommandLine } from './cli.js';
import { app, repositoryWith, stepsOf, write } from './support.js';

const { sysinit } = useCommandLine();
const between = (old: string | object, next: string | object) =>
  write(folderWith(), { 'old.yaml': old, 'sysinit.yaml': next });
const BASE = ['plan', '--base', 'old.yaml'];
const fleet = (web: string, db: object = app('v1')) =>
  [
    { hosts: ['web-*'], units: { web: app(web) } },
    { hosts: ['db-*'], units: { db } },
  ]
    .map((part) => stringify(part))
    .join('---\n');
const HOSTS = ['web-1', 'db-1', 'web-2'].flatMap((name) => ['--as-host', name]);

test('a plan against a path needs no program at all', async () => {
  const cwd = between({ units: { web: app('v1') } }, { units: { web: app('v2') } });
  const { exitCode, stdout } = await sysinit(cwd, [...BASE, '--detailed-exitcode'], { env: { PATH: folderWith() } });
  expect(stdout).toContain('systemd-analyze is not installed here');
  expect(stdout).toContain('1 running service will restart.');
  expect(exitCode).toBe(2);
});

test('hosts with the same plan are shown once', async () => {
  const cwd = between(fleet('v1'), fleet('v2'));
  const { stdout } = await sysinit(cwd, [...BASE, ...HOSTS]);
  expect(stdout.match(/^(Host|Plan|No changes).*/gm)).toEqual([
    'Hosts web-1, web-2',
    'Plan: 0 to add, 1 to change, 0 to remove. 1 running service will restart.',
    'Host db-1',
    'No changes.',
  ]);
  const { steps } = JSON.parse((await sysinit(cwd, [...BASE, ...HOSTS, '--format', 'json'])).stdout);
  expect(steps.map(({ hosts }) => hosts.join())).toEqual(Array(3).fill('web-1,web-2'));
});

test("a fleet's plan with no host named says that it leaves hosts out", async () => {
  const shared = '---\nfiles: {/etc/motd: {content: Hello}}\n';
  const cwd = between(fleet('v1') + shared, fleet('v2') + shared);
  expect((await sysinit(cwd, BASE)).stdout).toContain('name each host with --as-host');
  expect((await sysinit(cwd, [...BASE, '--as-host', 'db-1'])).stdout).toBe('No changes.\n');
  expect(await sysinit(between(fleet('v1'), fleet('v2')), BASE)).toMatchObject({
    exitCode: 1,
    stderr: expect.stringContaining('name each host with --as-host'),
  });
});

test("manifests that only fill in the host's name get that warning too", async () => {
  const cwd = between('', { units: { web: app('${{ host.name }}') } });
  expect((await sysinit(cwd, BASE)).stdout).toContain('name each host with --as-host');
});

test('a bad value for one host fails the plan, in Markdown and as an annotation on its line', async () => {
  const workspace = write(folderWith(), {
    'ops/old.yaml': fleet('v1'),
    'ops/sysinit.yaml': fleet('v2', app('v1', { Restart: 'often' })),
  });
  const env = { GITHUB_ACTIONS: 'true', GITHUB_WORKSPACE: workspace };
  const { exitCode, stdout, stderr } = await sysinit(
    join(workspace, 'ops'),
    [...BASE, ...HOSTS, '--format', 'markdown'],
    { env },
  );
  expect(exitCode).toBe(1);
  expect(stdout).toMatch(
    /^### sysinit: 1 error, and no plan\n\n```text\nsysinit.yaml:16:\d+: error: db.service: Restart.*\(for db-1\)\n/,
  );
  expect(stderr).toMatch(/^::error file=ops\/sysinit.yaml,line=16,col=\d+::db.service: Restart/m);
});

test('secrets that are not known here are notes, and a new ciphertext still restarts its reader', async () => {
  const recipient = await identityToRecipient(await generateIdentity());
  const encrypted = async (text: string) => {
    const encrypter = new Encrypter();
    encrypter.addRecipient(recipient);
    return armor.encode(await encrypter.encrypt(text));
  };
  const manifest = {
    units: { web: app('v1', { EnvironmentFile: '/etc/web.env' }), db: app('v1', { EnvironmentFile: '/etc/db.env' }) },
    files: { '/etc/web.env': { source: 'web.age' }, '/etc/db.env': { content: 'A=${{ env.DB }}' } },
  };
  const cwd = await repositoryWith({ 'sysinit.yaml': manifest, 'web.age': await encrypted('A=1') });
  write(cwd, { 'web.age': await encrypted('A=2') });
  const plan = JSON.parse((await sysinit(cwd, ['plan', '--base', 'main', '--format', 'json'])).stdout);
  expect(stepsOf(plan)).toEqual(['write /etc/web.env', 'restart web.service']);
  expect(plan.notices.map(({ severity, message }) => `${severity} ${/not known here/.test(message)}`)).toEqual([
    'note true',
    'note true',
  ]);
});

test('an unset env value is no error in a directive whose values systemd checks, but a bad value beside it is', async () => {
  const units = (Restart: string) => ({
    web: app('v1', { WorkingDirectory: '${{ env.DIR }}', Restart }),
    'web.socket': { Socket: { ListenStream: '127.0.0.1:${{ env.PORT }}' } },
  });
  const cwd = between('', { units: units('always') });
  expect(await sysinit(cwd, BASE)).toMatchObject({ exitCode: 0, stdout: expect.stringContaining('2 to add') });
  write(cwd, { 'sysinit.yaml': { units: units('often') } });
  expect((await sysinit(cwd, ['validate'])).stderr.match(/error: \S+ \w+/g)).toEqual(['error: web.service: Restart']);
});

test('a change that mends a broken base gets a plan, and a warning', async () => {
  const cwd = between(
    { units: { web: app('v1', { Usr: 'x' }), db: app('v1') } },
    { units: { web: app('v1'), db: app('v1') } },
  );
  const { exitCode, stdout } = await sysinit(cwd, BASE);
  expect(stdout).toMatch(/warning: the base old.yaml has errors.*\n {4}old.yaml:5: "Usr"/);
  expect(stdout).toContain('Plan: 1 to add, 0 to change');
  expect(exitCode).toBe(0);
});

test("in GitHub Actions, the log does not obey a command in a plan's text", async () => {
  const cwd = between('', { units: { web: app('v1', { Environment: 'A=##[error]x' }) } });
  const { stdout } = await sysinit(cwd, BASE, { env: { GITHUB_ACTIONS: 'true' } });
  expect(stdout).toMatch(/^::stop-commands::(\S+)\n.*##\[error\].*\n::\1::\n$/s);
});

test('unit names narrow the plan', async () => {
  const at = (version: string) => ({ units: { web: app(version), db: app(version) } });
  const { stdout } = await sysinit(between(at('v1'), at('v2')), [...BASE, 'db', '--format', 'json']);
  expect(stepsOf(JSON.parse(stdout))).toEqual(['write db.service', 'daemon-reload', 'restart db.service']);
});

test('Markdown is for a dry run, not for an apply', async () => {
  const cwd = between({}, { units: { web: app('v1') } });
  const apply = ['apply', '--root', folderWith(), '--format', 'markdown'];
  expect((await sysinit(cwd, apply)).stderr).toContain('add --dry-run');
  expect((await sysinit(cwd, [...apply, '--dry-run'])).stdout).toContain(
    '<summary>Add <code>web.service</code></summary>',
  );
});
