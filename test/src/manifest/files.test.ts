import { expect, test } from 'vitest';
import { load, loadClean, onlyError } from './support.js';

const file = (body, path = '/etc/a') => `files:\n  ${path}: {${body}}\n`;

test.for([
  ['content: a', { mode: 0o644, secret: false, keep: false, scope: 'system' }],
  [
    'content: a, mode: 755, owner: 0, group: www-data, keep: true',
    { mode: 0o755, owner: '0', group: 'www-data', keep: true },
  ],
  ['content: a, mode: 0o2775', { mode: 0o2775, secret: false }],
  ['content: a, mode: 0640', { mode: 0o640, secret: true }],
  ['content: a, mode: 0640, secret: false', { secret: true }],
  ['content: a, secret: true', { mode: 0o600, secret: true }],
  ['content: "${{ env.E }}"', { mode: 0o600, secret: true, content: 'e' }],
])('%s', async ([body, expected]) => {
  expect((await loadClean(file(body), { env: { E: 'e' } })).files[0]).toMatchObject(expected);
});

test.for([
  [Buffer.from('\uFEFFa\r\n${{ b }}'), undefined],
  [Buffer.from([0xff, 0xfe, 0x61]), true],
  [Buffer.from('a\0'), true],
])('a source arrives byte for byte: %j', async ([bytes, base64]) => {
  const [loaded] = (await loadClean({ 'm.yaml': file('source: s'), s: bytes })).files;
  expect(loaded.base64).toBe(base64);
  expect(Buffer.from(loaded.content, base64 ? 'base64' : 'utf8')).toEqual(bytes);
});

test.for([
  [file('content: a', 'etc/a'), /absolute/],
  [file('content: a', '/etc/../a'), /"\.\."/],
  [file('content: a', '/etc/a/'), /folder/],
  [file('mode: 0644'), /either content or a source/],
  [file('content: a, source: m.yaml'), /either content or a source/],
  [file('contents: a'), /Did you mean content/],
  [file('content: a, mode: 0648'), /octal/],
  [file('content: a, owner: "a:b"'), /one name or number/],
  [`${file('content: a')}  /etc//a: {content: b}`, /:3: .*twice; the first is at m.yaml:2/],
  [`${file('content: a')}  /etc/a/b: {content: b}`, /as a folder/],
  [`${file('content: a', '/etc/systemd/system/a.service')}units: {a: {Unit: {}}}`, /also written for a.service/],
])('refuses %j', async ([text, reason]) => expect(await onlyError(text)).toMatch(reason));

test('warns of a secret file that all can read', async () => {
  expect((await load(file('content: a, secret: true, mode: 0644'))).diagnostics).toMatchObject([
    { severity: 'warning' },
  ]);
});

test("warns of a system's daemon that runs a file of a user's scope and does not watch it", async () => {
  const ofBob = `scope: "user:bob"\n${file('content: a')}---\n`;
  const unit = (more = '') => `units: {a: {Service: {ExecStart: /etc/a}${more}}}`;
  expect((await load(ofBob + unit())).diagnostics).toMatchObject([
    { severity: 'warning', message: expect.stringContaining('a.service uses /etc/a, which is written after') },
  ]);
  expect((await load(ofBob + unit(', restart_on: [/etc/a]'))).diagnostics).toEqual([]);
});
