import { existsSync, mkdirSync, mkdtempSync, rmSync, statSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { execaSync } from 'execa';
import { expect, onTestFinished, test, vi } from 'vitest';
import { type GitOptions, GitSource } from '../../../src/source/git.js';

const unit = (name: string) => `units: {${name}: {Service: {ExecStart: /bin/true}}}`;

function setUp() {
  const top = mkdtempSync(`${tmpdir()}/sysinit-test-`);
  onTestFinished(() => rmSync(top, { recursive: true }));
  const [url, folder] = [`${top}/remote`, `${top}/state/git`];
  mkdirSync(url);
  const settings = ['user.name=Test', 'user.email=test@example.org', 'commit.gpgSign=false', 'gpg.format=ssh'];
  const git = (...words: string[]) =>
    execaSync('git', [...settings.flatMap((setting) => ['-c', setting]), ...words], { cwd: url }).stdout;
  git('init', '-q', '-b', 'main');
  const commit = (files: Record<string, string>, ...flags: string[]) => {
    for (const [name, text] of Object.entries(files)) writeFileSync(`${url}/${name}`, text);
    git('add', '-A');
    git('commit', '-q', '--allow-empty', '-m', 'change', ...flags);
    return git('rev-parse', 'HEAD');
  };
  const open = (options: Partial<GitOptions> = {}, paths = ['.']) => {
    const source = new GitSource({ url, ...options }, { paths }, { folder, timeout: 20_000 });
    return async () => {
      const reading = await source.read(new AbortController().signal, false);
      return { ...reading, units: 'desired' in reading ? reading.desired.units.map(({ name }) => name) : undefined };
    };
  };
  return { top, url, folder, git, commit, open };
}

test("a reading holds one commit's files and no others, in a folder that only we can enter", async () => {
  const { folder, git, commit, open } = setUp();
  const read = open();
  const first = commit({ 'a.yaml': unit('a'), 'b.yaml': unit('b') });
  expect(await read()).toMatchObject({ revision: first, units: ['a.service', 'b.service'] });

  writeFileSync(`${folder}/tree/stray.yaml`, unit('stray'));
  writeFileSync(`${folder}/tree/a.yaml`, unit('edited'));
  git('rm', '-q', 'b.yaml');
  const second = commit({});
  expect(await read()).toMatchObject({ revision: second, units: ['a.service'] });
  expect(statSync(folder).mode & 0o777).toBe(0o700);
});

test('a tag gives its commit, and does not take over a branch of its name', async () => {
  const { git, commit, open } = setUp();
  const tagged = commit({ 'a.yaml': unit('a') });
  for (const name of ['v1', 'main']) git('tag', '-a', '-m', name, name);
  const newest = commit({});
  expect((await open({ ref: 'v1' })()).revision).toBe(tagged);
  expect((await open({ ref: 'main' })()).revision).toBe(newest);
  await expect(open({ ref: 'v2' })()).rejects.toThrow('has no branch or tag named "v2"');
});

test('a damaged copy is replaced', async () => {
  const { folder, commit, open } = setUp();
  commit({ 'a.yaml': unit('a') });
  await open()();
  writeFileSync(`${folder}/repository/HEAD`, 'nonsense');
  rmSync(`${folder}/tree`, { recursive: true });
  expect((await open()()).units).toEqual(['a.service']);
});

test('a committed link leads to nothing outside the repository', async () => {
  const { top, url, commit, open } = setUp();
  writeFileSync(`${top}/outside.yaml`, unit('outside'));
  symlinkSync(`${top}/outside.yaml`, `${url}/sysinit.yaml`);
  commit({});
  for (const paths of [[], ['.'], ['sysinit.yaml']])
    expect(await open({}, paths)()).toMatchObject({ reason: 'invalid', units: undefined });
});

test('a commit is read once its key is allowed, and no longer once it is not', async () => {
  const { top, commit, open } = setUp();
  execaSync('ssh-keygen', ['-q', '-t', 'ed25519', '-N', '', '-f', `${top}/key`]);
  const allowed = `test@example.org ${execaSync('ssh-keygen', ['-y', '-f', `${top}/key`]).stdout}\n`;
  const allowedSigners = `${top}/signers`;
  writeFileSync(allowedSigners, '');
  commit({ 'a.yaml': unit('a') }, `-S${top}/key`);
  const read = open({ allowedSigners });
  expect(await read()).toMatchObject({ reason: 'unsigned' });
  writeFileSync(allowedSigners, allowed);
  expect((await read()).units).toEqual(['a.service']);
  writeFileSync(allowedSigners, `# ${allowed}`);
  expect(await read()).toMatchObject({ reason: 'unsigned' });
});

test('a git that is too old to check a signature is named as the cause', async () => {
  const { top, commit, open } = setUp();
  execaSync('ssh-keygen', ['-q', '-t', 'ed25519', '-N', '', '-f', `${top}/key`]);
  commit({ 'a.yaml': unit('a') }, `-S${top}/key`);
  const oldGit = `#!/bin/sh
    case "$*" in *' version') echo git version 2.30.2; exit ;; esac
    PATH=\${PATH#*:} exec git "$@"`;
  writeFileSync(`${top}/git`, oldGit, { mode: 0o755 });
  writeFileSync(`${top}/signers`, '');
  onTestFinished(() => void vi.unstubAllEnvs());
  vi.stubEnv('PATH', `${top}:${process.env.PATH}`);
  await expect(open({ allowedSigners: `${top}/signers` })()).rejects.toThrow('git 2.30 cannot check SSH signatures');
});

test("a hook of another repository does not lead our objects into that one's folder", async () => {
  const { top, commit, open } = setUp();
  commit({ 'a.yaml': unit('a') });
  onTestFinished(() => void vi.unstubAllEnvs());
  for (const name of ['GIT_OBJECT_DIRECTORY', 'GIT_QUARANTINE_PATH']) vi.stubEnv(name, `${top}/other`);
  expect((await open()()).units).toEqual(['a.service']);
  expect(existsSync(`${top}/other`)).toBe(false);
});

test.for([
  [{}, ['/etc'], 'is not inside the repository'],
  [{}, ['a/../..'], 'is not inside the repository'],
  [{ ref: 'main:evil' }, [], 'cannot be the name of a branch'],
  [{ ref: '' }, [], 'cannot be the name of a branch'],
  [{ allowedSigners: '' }, [], 'cannot read the allowed signers'],
] as const)('%j with the paths %j is refused at the start', ([options, paths, message]) => {
  expect(() => setUp().open(options, [...paths])).toThrow(message);
});
