import {
  closeSync,
  mkdirSync,
  openSync,
  readdirSync,
  readFileSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { expect, test } from 'vitest';
import { writeAll } from '../../../../src/host/files/write.js';
import { scratch } from '../support.js';

const file = (path: string, content: string) => ({
  path,
  entry: { kind: 'file' as const, content, mode: 0o640 },
});

test('a file is replaced whole: whoever has the old one open goes on reading the old one', async () => {
  const root = scratch();
  await writeAll([file('/etc/a', 'old')], root);
  const reader = openSync(`${root}/etc/a`, 'r');
  await writeAll([file('/etc/a', 'new')], root);
  expect([readFileSync(reader, 'utf8'), readFileSync(`${root}/etc/a`, 'utf8')]).toEqual(['old', 'new']);
  closeSync(reader);
  expect([readdirSync(`${root}/etc`), statSync(`${root}/etc/a`).mode & 0o777]).toEqual([['a'], 0o640]);
});

test('if one file cannot be made, none is changed and nothing is left over', async () => {
  const root = scratch();
  await writeAll([file('/etc/a', 'old')], root);
  const impossible = { path: '/etc/b', entry: { kind: 'link' as const, target: 'x'.repeat(5000) } };
  await expect(writeAll([file('/etc/a', 'new'), impossible], root)).rejects.toThrow(
    'cannot write /etc/b: name too long',
  );
  expect([readdirSync(`${root}/etc`), readFileSync(`${root}/etc/a`, 'utf8')]).toEqual([['a'], 'old']);
});

test('a link where the file goes is replaced, and nothing is written through it', async () => {
  const root = scratch();
  mkdirSync(`${root}/etc`);
  writeFileSync(`${root}/other`, 'theirs');
  symlinkSync(`${root}/other`, `${root}/etc/a`);
  await writeAll([file('/etc/a', 'ours')], root);
  expect([readFileSync(`${root}/other`, 'utf8'), readFileSync(`${root}/etc/a`, 'utf8')]).toEqual(['theirs', 'ours']);
});
