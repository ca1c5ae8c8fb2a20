import { execaSync } from 'execa';
import { expect, test } from 'vitest';
import { folderWith, load, loadClean, loadFrom, onlyError } from './support.js';

const MANIFEST = 'units:\n  a:\n    Service: { ExecStart: /bin/a }\n';
const COMPOSE = 'version: "3"\nservices:\n  db:\n    image: postgres\nvolumes:\n  data: {}\n';

test.for([
  ['docker-compose.yml', COMPOSE],
  ['mkdocs.yml', 'site_name: Shop\nnav:\n  - index.md\nmarkdown_extensions:\n  - format: !!python/name:a.b\n'],
])('%s beside a manifest gets one message', async ([name, text]) => {
  expect(await onlyError({ 'm.yaml': MANIFEST, [name]: text })).toMatch(
    new RegExp(`^${name}:1: this is not a sysinit manifest.*-f`),
  );
});

test("a manifest with a misspelt heading is not taken for another program's file", async () => {
  expect(await onlyError({ 'm.yaml': MANIFEST, 'n.yaml': MANIFEST.replace('units', 'unit') })).toContain(
    'Did you mean units?',
  );
});

test('node_modules and what git ignores are passed over, with a warning for a manifest', async () => {
  const folder = folderWith({
    'm.yaml': MANIFEST,
    'node_modules/x/config.yaml': COMPOSE,
    'build/compose.yaml': COMPOSE,
    'build/m.yaml': MANIFEST.replace('a:', 'built:'),
    'tracked.local.yaml': MANIFEST.replace('a:', 'tracked:'),
    '.gitignore': 'build/\n*.local.yaml\n',
  });
  for (const args of [
    ['init', '-q'],
    ['add', '-f', 'tracked.local.yaml'],
  ])
    execaSync('git', args, { cwd: folder });
  const { units, diagnostics } = await loadFrom(folder);
  expect(units.map(({ name }) => name)).toEqual(['a.service', 'tracked.service']);
  expect(diagnostics).toMatchObject([{ severity: 'warning', message: 'build/m.yaml is not read, as git ignores it' }]);
  expect((await loadFrom(folder, { paths: ['build/m.yaml'] })).units).toHaveLength(1);
  expect((await loadFrom(folder, { paths: ['build'] })).errors).toMatchObject([
    { place: { file: 'build/compose.yaml' } },
  ]);
});

test('a folder of unit files with no manifest points to import', async () => {
  expect(await onlyError({ 'web.service': '[Service]\nExecStart=/bin/a\n' })).toContain('sysinit import ./web.service');
});

test('a manifest in JSON gets a warning, and other JSON none', async () => {
  const tree = {
    'm.yaml': MANIFEST,
    'more.json': '{"units": {"b": {"masked": true}}}',
    'package.json': '{"files": ["dist"]}',
  };
  expect((await loadClean(tree)).diagnostics).toMatchObject([
    { severity: 'warning', message: expect.stringMatching(/^more.json is not read/) },
  ]);
});

test.for([
  'files:\n  /a: { content: planted, permissions: x }\n',
  'files:\n  /a:\n    content: planted\n    permissions: x\n',
])('an unknown key beside a content is named in %j', async (text) => {
  const { errors } = await load(text);
  expect(errors).toMatchObject([{ message: '"permissions" is not a key of a file' }]);
  expect(JSON.stringify(errors)).not.toContain('planted');
});

test.for(['Service: { Nice: 1 }', 'state: started', 'masked: true'])(
  'a name for a whole type cannot have %s',
  async (line) => {
    expect((await load(`units:\n  '*.service':\n    ${line}\n`)).errors[0].message).toContain(
      'stands for every service',
    );
  },
);

test.for([
  'ExecStart: /bin/a --client-key=/etc/k',
  'Environment: TOKEN=%d/token',
  'ExecStart: docker run -v /etc/passwd:/host/passwd:ro a',
])('%s holds no secret', async (line) =>
  expect((await loadClean(`units:\n  a:\n    Service:\n      ${line}\n`)).diagnostics).toEqual([]),
);
