import { symlinkSync } from 'node:fs';
import { execaSync } from 'execa';
import { expect, test } from 'vitest';
import { schemaErrors } from './schema-validator.js';
import { folderWith, loadClean, loadFrom, onlyError } from './support.js';

const DIGEST = 'ab'.repeat(32);
const file = (body: string, more = '') => `files:\n  /opt/a: {${body}}\n${more}`;
const URL = `url: "https://example.org/a", sha256: ${DIGEST}`;

test.for([
  [file('directory: true'), { directories: [{ path: '/opt/a', mode: undefined }] }],
  [file('link: ../b, absent: false'), { links: [{ link: '../b' }] }],
  [file('absent: true'), { links: [{ link: null }] }],
  [file(`${URL}, secret: true`), { downloads: [{ download: { sha256: DIGEST }, mode: 0o600 }] }],
  [
    file(`${URL.replace(DIGEST, DIGEST.toUpperCase())}, unpack: true, strip: 2`),
    { archives: [{ sha256: DIGEST, strip: 2 }] },
  ],
  [
    'scope: user\ngroups: {a: }\nusers: {a: {uid: 5, groups: b}}',
    { accounts: [{ kind: 'group' }, { id: 5, groups: ['b'], scope: 'system' }] },
  ],
] as const)('%j loads, and fits the schema', async ([text, expected]) => {
  expect((await loadClean(text)).desired).toMatchObject(expected);
  expect(schemaErrors(text)).toEqual([]);
});

test.for([
  [file('url: "https://example.org/a"'), /a url needs a sha256/],
  [file(URL.replace('https', 'ftp')), /http or https/],
  [file(URL.slice(0, -1)), /64 hexadecimal digits/],
  [file(`${URL}, strip: 1`), /strip does not go with url \| Add "unpack: true"/],
  [file('content: a, link: b'), /either content or a source, or else/],
  ['users: {"a b": {}}', /not a name that systemd-sysusers takes/],
  ['users: {a: {uid: -1}}', /whole number/],
  ['users: {a: {home: var}}', /absolute/],
] as const)('the loader and the schema refuse %j', async ([text, reason]) => {
  expect(await onlyError(text)).toMatch(reason);
  expect(schemaErrors(text)).not.toEqual([]);
});

test.for([
  [file(`${URL}, headers: {A: "b\\nC: d"}`), /line break/],
  [file('link: b, mode: 0644'), /mode does not go with link/],
  [file('content: a, unpack: true'), /unpack does not go with content/],
  [file('link: a/b'), /leads to itself/],
  [file(`source: m.yaml, unpack: true, sha256: ${DIGEST}`), /the sha256 of m.yaml is \w{64}/],
  [file('source: .'), /holds the manifest itself/],
  [file('link: b', '  /opt/a/b: {content: b}'), /makes it a link/],
  [file(`${URL}, unpack: true`, '  /opt/a/b: {directory: true}'), /makes it an unpacked archive/],
  ['users: {a: {uid: 7}, b: {uid: 7}}', /the uid 7 is defined twice/],
  ['users: {a: {description: "a:b"}}', /colon/],
] as const)('refuses %j', async ([text, reason]) => expect(await onlyError(text)).toMatch(reason));

test('a source folder has no manifests, no ignored files, and no link that leads out', async () => {
  const folder = folderWith({
    'm.yaml': file('source: conf'),
    '.gitignore': '*.log\n',
    'conf/rules.yaml': 'files: {/etc/other: {content: x}}',
    'conf/.hidden': '',
    'conf/debug.log': '',
    'conf/.DS_Store': '',
  });
  execaSync('git', ['init', '-q', folder]);
  const loaded = await loadFrom(folder);
  expect([loaded.diagnostics, loaded.files.map(({ path }) => path)]).toEqual([
    [],
    ['/opt/a/.hidden', '/opt/a/rules.yaml'],
  ]);
  symlinkSync('/etc/passwd', `${folder}/conf/out`);
  expect((await loadFrom(folder)).errors).toMatchObject([
    { message: expect.stringContaining('"conf/out" leads out of') },
  ]);
});

test("another program's users and groups make no manifest of its file", async () => {
  expect(await onlyError({ 'm.yaml': file('content: a'), 'rules.yaml': 'groups:\n  - name: a\n' })).toMatch(
    /not a sysinit manifest/,
  );
});
