import { execa } from 'execa';
import { expect, test } from 'vitest';
import { version } from '../../package.json';

const notesFor = (tag) => execa(process.execPath, ['scripts/release-notes.js', tag], { reject: false });

test("the notes of a release are its section of the changelog, and another version's tag is refused", async () => {
  const { exitCode, stdout } = await notesFor(`v${version}`);
  expect([exitCode, stdout]).toEqual([0, expect.stringMatching(/^- /m)]);
  expect(stdout).not.toMatch(/^## /m);
  expect(await notesFor('v0.0.1')).toMatchObject({ exitCode: 1, stdout: '' });
});
