import { cpSync, existsSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { stringify } from 'yaml';
import { expect, test } from 'vitest';
import { requestFromSavedPlan } from '../../../src/review/saved-request.js';
import { readPlan } from '../../../src/review/saved-plan.js';
import { secretVariables } from '../../../src/review/secret-variables.js';
import { hiddenInputDigests } from '../../../src/review/hidden-inputs.js';
import { folderWith, loadClean } from '../manifest/support.js';
import { useCommandLine } from './cli.js';
import { app, write } from './support.js';

const { sysinit } = useCommandLine();
const FIXTURE = resolve('test/src/review/fixtures/format-1');

test('a plan saved in format 1 still opens, and applies from another checkout', async () => {
  const [cwd, root] = [folderWith(), folderWith()];
  cpSync(FIXTURE, cwd, { recursive: true });
  const { exitCode, stderr } = await sysinit(cwd, ['apply', '--plan', 'plan.json', '--root', root]);
  expect(exitCode, stderr).toBe(0);
  expect(readFileSync(join(root, 'etc/systemd/system/web.service'), 'utf8')).toMatch(/project=shop.*\/opt\/app 1.5.0/s);
});

test('apply needs only the secrets again, from any folder, and the file holds none of them', async () => {
  const manifest = {
    units: { web: app('${{ vars.version }}', { Environment: { DB_PASSWORD: '${{ vars.word }}' } }), other: app('v1') },
  };
  const [cwd, root, elsewhere] = [write(folderWith(), { 'm/a.yaml': manifest }), folderWith(), folderWith()];
  const file = join(elsewhere, 'plan');
  const secret = ['--var', 'word=correct horse'];
  await sysinit(cwd, ['plan', 'web', '-f', 'm', '--root', root, '--var', 'version=1.5.0', ...secret, '--out', file]);
  expect(readFileSync(file, 'utf8')).not.toContain('horse');

  expect((await sysinit(elsewhere, ['apply', '--plan', 'plan'])).stderr).toContain('pass --var word=VALUE again');
  expect((await sysinit(elsewhere, ['apply', '--plan', 'plan', '--dry-run', ...secret])).stdout).toContain('1 to add');
  expect(readdirSync(root)).toEqual([]);
  expect((await sysinit(elsewhere, ['apply', '--plan', 'plan', ...secret])).exitCode).toBe(0);
  expect(readFileSync(join(root, 'etc/systemd/system/web.service'), 'utf8')).toMatch(/app 1.5.0.*correct horse/s);
  expect(existsSync(join(root, 'etc/systemd/system/other.service'))).toBe(false);
  expect((await sysinit(elsewhere, ['apply', '--plan', 'plan', '--dry-run', ...secret])).stderr).toContain('is stale');
});

test('a binary file that changed since is refused, though the plan reads the same', async () => {
  const [cwd, root] = [
    write(folderWith(), { 'sysinit.yaml': { files: { '/opt/a': { source: 'a' } } }, a: '\0one' }),
    folderWith(),
  ];
  await sysinit(cwd, ['plan', '--root', root, '--out', 'plan']);
  write(cwd, { a: '\0two' });
  expect((await sysinit(cwd, ['apply', '--plan', 'plan'])).stderr).toContain('the content of /opt/a has changed');
  expect(readdirSync(root)).toEqual([]);
});

test("an image's folder is not carried over to a --host", async () => {
  const [cwd, root] = [write(folderWith(), { 'sysinit.yaml': { units: { web: app('v1') } } }), folderWith()];
  await sysinit(cwd, ['plan', '--root', root, '--out', 'plan']);
  const rootWith = async (flags: object) => (await requestFromSavedPlan(join(cwd, 'plan'), [], flags)).request.root;
  expect([await rootWith({}), await rootWith({ host: ['web-1'] })]).toEqual([root, undefined]);
});

test('--out never replaces a manifest, and saves no plan that has errors', async () => {
  const cwd = write(folderWith(), { 'sysinit.yaml': { files: { '/a': { content: 'a' } } } });
  const plan = (root: string, out: string) => sysinit(cwd, ['plan', '--root', root, '--out', out]);
  expect((await plan(folderWith(), 'sysinit.yaml')).stderr).toContain('which the manifests are read from');
  expect((await plan(folderWith({ a: 'theirs' }), 'plan')).exitCode).toBe(1);
  expect(readdirSync(cwd)).toEqual(['sysinit.yaml']);
});

test.for([
  ['password: hunter2', 'is not a saved plan'],
  ['{"version": 1, "changes": [], "steps": [], "notices": []}', 'is not a saved plan'],
  ['{"version": 2}', 'has format 2'],
])('%s is refused as a saved plan', ([content, message]) => {
  const file = join(folderWith({ plan: content }), 'plan');
  expect(() => readPlan(file)).toThrow(message);
  rmSync(file);
  expect(() => readPlan(file)).toThrow('no such file');
});

test('a variable is secret by its name, its look, or where it is put', async () => {
  const vars = {
    version: '1.5.0',
    n: '1',
    api_token: 'abc',
    url: 'pg://u:pw@db',
    quoted: 'a"b%\nc',
    pin: '77',
    flag: 'xyzzy',
    line: 'plugh',
    probe: 'sesame',
  };
  const manifest = {
    units: {
      web: app(
        '${{ vars.version }} ${{ vars.n }} --password ${{ vars.flag }}',
        { Environment: { KEY: '${{ vars.quoted }}' } },
        {
          health: { http: 'http://me:${{ vars.probe }}@localhost/' },
        },
      ),
    },
    files: {
      '/a': { content: 'x1y5z0 ${{ vars.pin }}', mode: '0600' },
      '/b': { content: 'secret = a${{ vars.line }}' },
    },
  };
  const { desired } = await loadClean(stringify(manifest), { vars });
  expect(secretVariables(vars, desired)).toEqual(['api_token', 'url', 'quoted', 'pin', 'flag', 'line', 'probe']);
});

test('no digest depends on a secret, and a changed probe or ciphertext changes one', async () => {
  const digestsFor = async (word: string, probe = '/bin/true', ciphertext = 'one') => {
    const manifest = {
      units: {
        a: app('v1', {}, { health: { exec: ['/bin/check', '${{ env.WORD }}'] } }),
        b: app('v1', {}, { health: { exec: [probe] } }),
      },
      files: {
        '/a': { content: '${{ env.WORD }}' },
        '/b': { content: `password = ${word}` },
        '/c': { content: word, mode: '0600' },
      },
    };
    const loaded = await loadClean(stringify(manifest), { env: { WORD: word } });
    const steps = [...['/a', '/b', '/c'].map((path) => ({ path })), { unit: 'a.service' }, { unit: 'b.service' }];
    return hiddenInputDigests({ ...loaded, inputs: [join(folderWith({ 'a.age': ciphertext }), 'a.age')] }, { steps });
  };
  const digests = await digestsFor('12');
  expect(await digestsFor('a long one')).toEqual(digests);
  expect(await digestsFor('12', '/bin/false')).not.toEqual(digests);
  expect(await digestsFor('12', '/bin/true', 'two')).not.toEqual(digests);
});
