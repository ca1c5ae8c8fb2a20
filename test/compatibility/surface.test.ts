import { copyFileSync, mkdtempSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { execa } from 'execa';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { buildProgram } from '../../src/cli/program.js';
import { recordedSurface, RELEASES } from './releases.js';
import { commandSurface } from './surface/commands.js';
import { librarySurface } from './surface/library.js';
import { manifestSurface } from './surface/manifest.js';
import { packageSurface } from './surface/package.js';
import { missing } from './surface/surface.js';
import { typeSurface } from './surface/types.js';

// A build of its own, because the hosts of other tests have dist/ mounted.
const folder = realpathSync(mkdtempSync(join(tmpdir(), 'sysinit-surface-')));
beforeAll(async () => {
  copyFileSync('package.json', join(folder, 'package.json'));
  await execa(process.execPath, ['scripts/build.js', '--types', '--into', folder]);
}, 300_000);
afterAll(() => rmSync(folder, { recursive: true, force: true }));

describe.for(RELEASES)('this build offers what %s did', (release) => {
  const recorded = recordedSurface(release);

  test.for(['sysinit', 'sysinit-term'])('the commands, arguments and flags of %s', (bin) => {
    expect(missing(recorded.commands, commandSurface(buildProgram(bin)))).toEqual([]);
  });

  test("the package's entry points, its bins, and the names in the shell", async () => {
    expect(missing(recorded.package, await packageSurface(folder))).toEqual([]);
  });

  test('the keys of manifests', async () => {
    expect(missing(recorded.manifest, await manifestSurface(folder))).toEqual([]);
  });

  test("the library's classes, with their methods and getters", async () => {
    expect(missing(recorded.library, await librarySurface(folder))).toEqual([]);
  });

  test("the library's types, with their members", () => {
    expect(missing(recorded.types, typeSurface(folder))).toEqual([]);
  });
});
