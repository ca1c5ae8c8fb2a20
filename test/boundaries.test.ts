import { cpSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { execa } from 'execa';
import { expect, onTestFinished, test } from 'vitest';

/** Runs the check on a project of just these files. Returns each broken rule with the file or folder that breaks it. */
async function violationsIn(files: Record<string, string>) {
  const folder = mkdtempSync(join(tmpdir(), 'sysinit-boundaries-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  for (const name of ['package.json', '.dependency-cruiser.cjs']) cpSync(name, join(folder, name));
  for (const name of ['src', 'reconciler']) mkdirSync(join(folder, name));
  for (const [path, text] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), text);
  }
  const env = { PATH: `${join(process.cwd(), 'node_modules/.bin')}:${process.env.PATH}`, NO_COLOR: '1' };
  const { exitCode, stdout } = await execa('npm', ['run', 'boundaries'], { cwd: folder, env, reject: false });
  expect(exitCode).not.toBe(0);
  return [...stdout.matchAll(/error ([\w-]+): (\S+)/g)].map(([, rule, path]) => ({ rule, path }));
}

const usesType = (path: string) => `import type { Other } from '${path}'; export type Same = Other;`;

test('the boundary check fails on each way out of the engine, and on nothing else', async () => {
  const files = {
    'src/host/edge.ts': "import 'node:fs'; export type Edge = 1;",
    'reconciler/plan/pure.ts': "import 'node:path';",
    'reconciler/plan/edge.ts': "import '../../src/host/edge.js';",
    'reconciler/plan/edge-type.ts': usesType('../../src/host/edge.js'),
    'reconciler/plan/files.ts': "import 'node:fs';",
    'reconciler/plan/lazy.ts': "await import('fs/promises');",
    'reconciler/plan/processes.ts': "import 'node:child_process';",
  };
  const blamed = (await violationsIn(files)).map(({ path }) => path);
  expect(blamed.sort()).toEqual(Object.keys(files).slice(2).sort());
});

test('it fails on a cycle of types, and on one between folders whose files make none', async () => {
  const violations = await violationsIn({
    'reconciler/model/a.ts': usesType('./b.js'),
    'reconciler/model/b.ts': usesType('./a.js'),
    'reconciler/resources/one/a.ts': usesType('../two/a.js'),
    'reconciler/resources/one/b.ts': '',
    'reconciler/resources/two/a.ts': '',
    'reconciler/resources/two/b.ts': usesType('../one/b.js'),
  });
  expect(violations.map(({ rule, path }) => `${rule} ${path}`).sort()).toEqual([
    'kind-knows-no-other-kind reconciler/resources/one/a.ts',
    'kind-knows-no-other-kind reconciler/resources/two/b.ts',
    'no-cycle-between-files reconciler/model/a.ts',
    'no-cycle-between-folders reconciler/resources/one',
    'no-cycle-between-folders reconciler/resources/two',
  ]);
});

test.for(['src/agent', 'src/host', 'reconciler/resources', 'reconciler/resources/unit'])(
  'it fails on a cycle between %s and a subfolder',
  async (parent) => {
    const violations = await violationsIn({
      [`${parent}/a.ts`]: usesType('./state/b.js'),
      [`${parent}/d.ts`]: '',
      [`${parent}/state/b.ts`]: '',
      [`${parent}/state/c.ts`]: usesType('../d.js'),
    });
    expect(violations.map(({ path }) => path.startsWith(parent))).toEqual([true]);
  },
);

test('it fails on an import that goes up or across a layer, past the index, or into a kind', async () => {
  const used = ['src/cli', 'src/manifest', 'src/host/systemd', 'reconciler/apply', 'reconciler/resources/unit'];
  const violations = await violationsIn({
    ...Object.fromEntries(used.map((folder) => [`${folder}/used.ts`, ''])),
    'reconciler/index.ts': "import './apply/used.js';",
    'reconciler/plan/kinds.ts': "import '../resources/unit/used.js';",
    'src/cli/down.ts': "import '../manifest/used.js'; import '../../reconciler/index.js';",
    'src/api/up.ts': usesType('../cli/used.js'),
    'src/report/across.ts': "await import('../manifest/used.js');",
    'src/host/files/up.ts': "import '../systemd/used.js';",
    'src/new/unlisted.ts': "import '../manifest/used.js';",
    'src/agent/past.ts': usesType('../../reconciler/apply/used.js'),
    'reconciler/model/up.ts': usesType('../apply/used.js'),
    'reconciler/plan/inside.ts': "import '../resources/unit/used.js';",
    'reconciler/resources/file/other.ts': "import '../unit/used.js';",
  });
  expect(Object.fromEntries(violations.map(({ rule, path }) => [path, rule]))).toEqual({
    'src/api/up.ts': 'imports-only-lower-layers',
    'src/report/across.ts': 'imports-only-lower-layers',
    'src/host/files/up.ts': 'imports-only-lower-layers',
    'src/new/unlisted.ts': 'is-in-a-layer',
    'src/agent/past.ts': 'engine-is-reached-through-its-index',
    'reconciler/model/up.ts': 'imports-only-lower-layers',
    'reconciler/plan/inside.ts': 'kind-is-reached-through-its-interface',
    'reconciler/resources/file/other.ts': 'kind-knows-no-other-kind',
  });
});
