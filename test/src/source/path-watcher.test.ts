import { mkdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { PathWatcher } from '../../../src/source/path-watcher.js';
import { waitFor } from '../../host/support/wait.js';
import { folderWith } from '../manifest/support.js';

test('a folder that is replaced in one instant is watched afresh; a file saved by rename needs no new watch', async () => {
  const home = folderWith({ 'units/a.yaml': '1', 'copy/a.yaml': '1', 'b.yaml': '1', 'next.yaml': '2' });
  const paths = [join(home, 'units'), join(home, 'b.yaml')];
  let changes = 0;
  const watcher = new PathWatcher({ onChange: () => changes++, onTrouble: expect.unreachable }, () => false);
  onTestFinished(() => watcher.close());
  await watcher.follow(paths);
  renameSync(join(home, 'next.yaml'), paths[1]);
  expect(await watcher.follow(paths)).toBe(false);

  rmSync(paths[0], { recursive: true });
  renameSync(join(home, 'copy'), paths[0]);
  expect(await watcher.follow(paths)).toBe(true);
  changes = 0;
  mkdirSync(join(paths[0], 'more'));
  writeFileSync(join(paths[0], 'more/c.yaml'), '1');
  expect(await waitFor(() => changes > 0)).toBe(true);
});
