import { execFileSync } from 'node:child_process';
import { symlinkSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { withHeader } from '../../../reconciler/unit/header.js';
import { defaultManifest } from '../../../src/manifest/load/manifests.js';
import { folderWith, load, loadClean, loadFrom, onlyError } from './support.js';

const unit = (name) => `units: {${name}: {}}\n`;
const names = ({ units, errors }) => [...errors.map(({ message }) => message), ...units.map(({ name }) => name[0])];
const sourced = (source) => `units: {a: {source: ${source}}}\n`;
const UNIT_FILE = '[Unit]\nDescription=Café\n\n[Service]\nExecStart=/a \\\n  b\n';

describe('finding manifests', () => {
  test('a folder is read in depth and in order, without hidden files and leftovers', async () => {
    const skipped = ['.h.yaml', '.git/x.yaml', 'a.yaml~', '#a.yaml', 'a.yaml.orig', 'a_LOCAL_12.yaml', 'notes.txt'];
    const tree = { 'z.YML': unit('c'), 'é b/x.Yaml': unit('d'), 'a.yaml': `${unit('a')}---\n---\n${unit('b')}` };
    const loaded = await load({ ...tree, ...Object.fromEntries(skipped.map((name) => [name, '}'])) });
    expect(names(loaded)).toEqual(['a', 'b', 'c', 'd']);
  });

  test('YAML that a source names is data, also where the name depends on the host', async () => {
    const files = 'files:\n  /a: {source: z/a.yml}\n  /b: {source: "z/${{ vars.v }}.yaml"}\n  /c: {source: m.yaml}\n';
    const tree = { 'm.yaml': files, 'z/a.yml': '\t}', 'z/1.yaml': 'a: b', 'z/2.yaml': 'a: b', 'z/3.yaml': unit('u') };
    const loaded = await loadClean(tree, { vars: { v: '1' } });
    expect([loaded.files.length, loaded.units.length]).toEqual([3, 1]);
  });

  test('a file that is reached twice is read once, and a circle of links ends', async () => {
    const cwd = folderWith({ 'd/a.yaml': unit('a') });
    symlinkSync('.', join(cwd, 'd/again'));
    expect(names(await loadFrom(cwd, { paths: ['d', 'd/a.yaml'] }))).toEqual(['a']);
  });

  test('the defaults are tried in order', async () => {
    const tree = { 'manifests/a.yaml': unit('a') };
    expect(names(await load(tree, { paths: [] }))).toEqual(['a']);
    expect(names(await load({ ...tree, 'config.yaml': unit('b') }, { paths: [] }))).toEqual(['b']);
    expect(defaultManifest(folderWith({ 'config.yaml': '', 'sysinit.yaml': '' }))).toMatch(/sysinit.yaml$/);
    expect(await onlyError({}, { paths: [] })).toMatch(/no sysinit.yaml/);
  });

  test('- is standard input', async () => {
    const stdin = vi.spyOn(process, 'stdin', 'get').mockReturnValue(Readable.from([Buffer.from(sourced('u'))]));
    onTestFinished(() => stdin.mockRestore());
    const { units } = await loadClean({ u: UNIT_FILE }, { paths: ['-'] });
    expect(units[0]).toMatchObject({ place: { file: '<stdin>' }, definition: { text: UNIT_FILE } });
  });

  test('a missing path, and nothing to do, are errors', async () => {
    expect(await onlyError({}, { paths: ['gone'] })).toMatch(/cannot read gone \(no such file/);
    expect(await onlyError('units:\n# a: {}\n')).toMatch(/--allow-empty/);
    await loadClean('', { allowEmpty: true });
  });

  test('inputs lists what was read, and a source that is still missing', async () => {
    const cwd = folderWith({ 'd/m.yaml': sourced('u') });
    expect((await loadFrom(cwd)).inputs).toEqual(['', 'd', 'd/m.yaml', 'd/u'].map((path) => join(cwd, path)));
  });
});

describe('source', () => {
  test('stays inside the -f folder, the work tree or the given boundary', async () => {
    const tree = { 'd/m.yaml': sourced('../u'), u: UNIT_FILE };
    expect(await onlyError(tree, { paths: ['d'] })).toMatch(/leads out of/);
    expect(await onlyError(tree, { paths: ['d/m.yaml'] })).toMatch(/leads out of/);
    await loadClean(tree);
    await loadClean(tree, { paths: ['d'], boundary: '.' });
    await loadClean({ ...tree, '.git/HEAD': '' }, { paths: ['d'] });
    expect(await onlyError({ ...tree, '.git/HEAD': '' }, { paths: ['d'], boundary: 'd' })).toMatch(/leads out of/);
    expect(await onlyError({ 'm.yaml': sourced('.git/config'), '.git/config': UNIT_FILE })).toMatch(/leads out of/);
  });

  test.for([
    ['u', '../private/x', ['.']],
    ['b.yaml', '../private/x', ['.']],
    ['folder', '../private', ['.']],
    ['sysinit.yaml', '../private/x', []],
  ])('a link %s to %s is not followed out of the work tree', async ([link, target, paths]) => {
    const root = folderWith({
      'repo/.git/HEAD': '',
      'repo/m.yaml': link === 'u' ? sourced('u') : '',
      'private/x': 'hunter',
    });
    symlinkSync(target, join(root, 'repo', link));
    const loaded = await loadFrom(join(root, 'repo'), { paths });
    expect(names(loaded)).toEqual([expect.stringContaining('leads out of')]);
    expect(JSON.stringify(loaded)).not.toContain('hunter');
  });

  test('is checked like sections, at its own lines', async () => {
    const { errors } = await load({
      'm.yaml': sourced('u'),
      u: '[Service]\nUsr=a\nstray\n[Install]\nAlias=b\n[Sevice]\nA=1',
    });
    expect(errors.map(({ place, excerpt }) => `${place.file}:${place.line} ${excerpt}`)).toEqual([
      'u:2 Usr=a',
      'u:3 stray',
      'u:5 Alias=b',
      'u:6 [Sevice]',
    ]);
  });

  test('loses an ownership header, but keeps its line numbers and any ${{ }}', async () => {
    const text = '[Unit]\nDescription=${{ vars.a }}\n';
    const u = withHeader(text, { project: 'p', keep: false, secretKeys: [] });
    const { definition } = (await loadClean({ 'm.yaml': sourced('u'), u })).units[0];
    expect(definition).toMatchObject({ text, origin: [{ line: 2 }, { line: 3 }] });
  });

  test('that is empty, a pipe, too large, or beside sections is refused', async () => {
    const cwd = folderWith({
      'm.yaml': 'units: {a: {source: e}, b: {source: p}, c: {source: big}, d: {source: u, Unit: {}}}',
      e: '',
      big: '',
      u: UNIT_FILE,
    });
    execFileSync('mkfifo', [join(cwd, 'p')]);
    truncateSync(join(cwd, 'big'), 17 << 20);
    expect(names(await loadFrom(cwd)).join()).toMatch(/not a unit file.*not a regular file.*16 MiB.*not both/);
  });
});
