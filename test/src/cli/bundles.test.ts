import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { expect, test } from 'vitest';
import { builtPackage } from '../api/support.js';

const folder = builtPackage();
const help = async (...words) =>
  (await execa(process.execPath, [join(folder, 'dist/sysinit.js'), ...words, '--help'])).stdout;

test('the help groups the commands by task, the main ones first, within 80 columns', async () => {
  const text = await help();
  expect(text).toMatch(/^Deploy:\n {2}plan .*\n {2}apply .*\n {2}watch .*\n\nWrite/m);
  expect(text).not.toContain('Commands:');
  expect(text.split('\n').filter((line) => line.length > 80)).toEqual([]);
});

test('apply is the same command in its own bundle', async () => {
  expect(await help('apply')).toBe(await help('--verbose', 'apply'));
});

test('bytecode is not used for a bundle that has changed, even if its length has not', async () => {
  const bundle = join(folder, 'dist/cli.cjs');
  writeFileSync(bundle, readFileSync(bundle, 'utf8').replace('Makes a Linux host', 'Takes a Linux host'));
  expect(await help()).toContain('Takes a Linux host');
});
