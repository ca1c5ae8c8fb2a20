import { execa } from 'execa';
import { folderWith } from '../../src/manifest/support.js';
import { image } from '../support/availability.js';
import { expect, PROJECT, test } from '../support/index.js';
import { ageKey, MARK, planted } from './planted.js';

test('a rehearsed upgrade that fails shows neither the old secrets nor the new', async () => {
  const key = await ageKey();
  const folderOf = async ({ manifest, ageFile, ageUnit }: ReturnType<typeof planted>) =>
    folderWith({
      'sysinit.yaml': manifest,
      'app.env.age': Buffer.from(await key.encrypt(ageFile)),
      'sealed.service.age': Buffer.from(await key.encrypt(ageUnit)),
    });
  const failing = planted(2, { fails: true });
  const sources = ['--base', await folderOf(planted(1)), '-f', await folderOf(failing), '--age-identity', key.file];
  const flags = ['--settle', '0', '--verbose', ...(image ? ['--image', image] : [])];
  const { exitCode, all } = await execa('node', [`${PROJECT}dist/sysinit.js`, 'rehearse', ...sources, ...flags], {
    env: failing.env,
    all: true,
    reject: false,
  });
  expect(exitCode, all).toBe(3);
  expect(all).toContain('last words');
  expect(all).not.toContain(MARK);
});
