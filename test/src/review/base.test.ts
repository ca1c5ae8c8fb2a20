import { readdirSync, statSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { loadBase } from '../../../src/review/base.js';
import { folderWith } from '../manifest/support.js';
import { app, commit, git, repositoryWith, write } from './support.js';

const at = (version: string) => ({ units: { web: app(version) } });

async function versionsAt(base: string, cwd: string, ...paths: string[]) {
  const { desired, diagnostics } = await loadBase(base, { paths, cwd });
  expect(diagnostics).toEqual([]);
  return desired.units.map(({ definition }) => /app (\S+)/.exec(definition.text)[1]);
}

describe('a ref', () => {
  test('gives the committed manifests, and leaves the work tree and the repository as they are', async () => {
    const repository = await repositoryWith({ 'sysinit.yaml': at('v1') }, { 'sysinit.yaml': at('v2') });
    await git(repository, 'config', 'core.splitIndex', 'true');
    write(repository, { 'sysinit.yaml': at('v3') });
    const look = () =>
      readdirSync(repository, { recursive: true }).map((name) => [name, statSync(join(repository, name)).mtimeMs]);
    const before = look();
    expect(await versionsAt('main', repository)).toEqual(['v2']);
    expect(await versionsAt('HEAD~1', repository)).toEqual(['v1']);
    expect(look()).toEqual(before);
  });

  test('is read from a subfolder, from outside the repository, and under an annotated tag', async () => {
    const repository = await repositoryWith({ 'ops/m/a.yaml': at('v1') });
    await git(repository, 'tag', '--message=One', 'one');
    await commit(repository, { 'ops/m/a.yaml': at('v2') });
    expect(await versionsAt('one', join(repository, 'ops'), 'm')).toEqual(['v1']);
    expect(await versionsAt('one', folderWith(), join(repository, 'ops/m'))).toEqual(['v1']);
  });

  test('takes a source from elsewhere in that commit, with the line ends of a checkout', async () => {
    const repository = await repositoryWith({
      '.gitattributes': '*.conf eol=crlf\n',
      'app/a.conf': 'old\n',
      'm/a.yaml': { files: { '/etc/a.conf': { source: '../app/a.conf' } } },
    });
    write(repository, { 'app/a.conf': 'new\n' });
    expect((await loadBase('main', { paths: ['m'], cwd: repository })).desired.files[0].content).toBe('old\r\n');
  });

  test('follows a link to another folder, and reads a submodule at the commit that the base has', async () => {
    const library = await repositoryWith({ 'db.yaml': { units: { db: app('lib1') } } });
    const repository = await repositoryWith({ 'common/a.yaml': at('v1'), 'm/.keep': '' });
    symlinkSync('../common', join(repository, 'm/common'));
    await git(repository, 'submodule', 'add', library, 'm/library');
    await commit(repository);
    await commit(join(repository, 'm/library'), { 'db.yaml': { units: { db: app('lib2') } } });
    expect(await versionsAt('main', repository, 'm')).toEqual(['v1', 'lib1']);
  });

  test('is empty where there are no manifests yet, and may have another default manifest', async () => {
    const repository = await repositoryWith(
      {},
      { 'config.yaml': at('v1') },
      { 'config.yaml': null, 'sysinit.yaml': at('v2') },
    );
    expect(await versionsAt('HEAD~2', repository)).toEqual([]);
    expect(await versionsAt('HEAD~1', repository, 'sysinit.yaml')).toEqual([]);
    expect(await versionsAt('HEAD~1', repository)).toEqual(['v1']);
  });

  test('cannot read a source outside the repository', async () => {
    const outside = join(folderWith({ secret: 'hunter2' }), 'secret');
    const repository = await repositoryWith({ 'sysinit.yaml': { files: { '/etc/a': { source: outside } } } });
    const { desired, diagnostics } = await loadBase('main', { paths: [], cwd: repository });
    expect(desired.files).toEqual([]);
    expect(diagnostics[0].message).toContain(`leads out of ${repository}`);
  });
});

describe('a shallow clone', () => {
  test.for([
    ['origin/main', 'origin/main'],
    ['main', 'origin/main'],
    ['HEAD~1', 'HEAD~1'],
    ['the id', 'the id'],
  ])('that lacks %s names a fetch that mends it', async ([asked, then]) => {
    const origin = await repositoryWith({ 'sysinit.yaml': at('v1') });
    const id = await git(origin, 'rev-parse', 'HEAD');
    await git(origin, 'switch', '--create', 'change');
    await commit(origin, { 'sysinit.yaml': at('v2') });
    const clone = folderWith();
    await git(clone, 'clone', '--depth=1', `file://${origin}`, '.');

    const error = await versionsAt(asked.replace('the id', id), clone).catch((thrown) => thrown);
    expect(error.message).toContain('shallow clone');
    await git(clone, .../run "git ([^"]+)"/.exec(error.hint)[1].split(' '));
    expect(await versionsAt(then.replace('the id', id), clone)).toEqual(['v1']);
  });
});

test('a path is a manifest, a folder of them, or another checkout', async () => {
  const cwd = write(folderWith(), {
    'new/manifests/a.yaml': at('v2'),
    'old/manifests/a.yaml': at('v1'),
    'old/compose.yaml': 'version: 3\n',
    'bare/.git/HEAD': '',
  });
  for (const base of ['../old/manifests/a.yaml', '../old/manifests', '../old']) {
    expect(await versionsAt(base, join(cwd, 'new'))).toEqual(['v1']);
    expect(await versionsAt(base, join(cwd, 'new'), 'manifests')).toEqual(['v1']);
  }
  expect(await versionsAt('../bare', join(cwd, 'new'))).toEqual([]);
});

test('another checkout is found by its top, from a subfolder and from outside', async () => {
  const [old, next] = [
    await repositoryWith({ 'ops/sysinit.yaml': at('v1') }),
    await repositoryWith({ 'ops/sysinit.yaml': at('v2') }),
  ];
  expect(await versionsAt(old, join(next, 'ops'))).toEqual(['v1']);
  expect(await versionsAt(old, join(next, 'ops'), 'sysinit.yaml')).toEqual(['v1']);
  expect(await versionsAt(old, '/', join(next, 'ops'))).toEqual(['v1']);
  expect(await versionsAt(old, folderWith(), join(next, 'ops'))).toEqual(['v1']);
});

test('a base that is not there, or is ambiguous, is an error', async () => {
  const repository = await repositoryWith({ 'sysinit.yaml': at('v1'), 'main/a.yaml': at('v0') });
  const failure = (base: string, cwd = repository, ...paths: string[]) =>
    expect(loadBase(base, { paths, cwd })).rejects;
  for (const base of ['mian', '', '--help', 'HEAD\nHEAD']) await failure(base).toThrow('is no path, and no commit');
  await failure('main').toThrow('both a path and a git ref');
  await failure('./old').toThrow('does not exist');
  await failure('HEAD', folderWith()).toThrow('in no git repository');
  await failure('HEAD', repository, '-').toThrow('standard input is not in the repository');
  expect(await versionsAt('./main', repository)).toEqual(['v0']);
  expect(await versionsAt('main^0', repository)).toEqual(['v1']);
});
