/** For each folder, its parts from the top down. A part may import only from the rows below. `*` is the folder's own files. */
const LAYERS = {
  src: [
    ['cli'],
    ['shell', 'action'],
    ['api'],
    ['agent', 'review', 'rehearse', 'import'],
    ['options', 'terminal'],
    ['operations'],
    ['worker', 'source', 'sandbox', 'notify'],
    ['manifest', 'report'],
    ['host'],
  ],
  'src/cli': [['*'], ['commands'], ['completion', 'common']],
  'src/operations': [
    ['lifecycle'],
    ['*'],
    ['history'],
    ['status', 'apply'],
    ['plan', 'suspension'],
    ['request'],
    ['stored'],
    ['session'],
  ],
  'src/manifest': [['load'], ['entry', 'schema'], ['render'], ['check', 'input'], ['*']],
  'src/host': [['memory'], ['systemd'], ['state'], ['archive', 'download'], ['http'], ['*'], ['files'], ['process']],
  reconciler: [
    ['index.ts'],
    ['watch', 'apply'],
    ['plan'],
    ['resources', 'activation', 'state'],
    ['ports.ts'],
    ['model'],
    ['unit'],
    ['fs'],
    ['util'],
  ],
};

const pattern = (name) => (name === '*' ? '[^/]+$' : `${name.replace('.', '\\.')}(/|$)`);
const anyOf = (top, names) => `^${top}/(${names.map(pattern).join('|')})`;

const layerRules = Object.entries(LAYERS).flatMap(([top, rows]) => [
  ...rows.flatMap((row, index) =>
    row.map((name) => ({
      name: 'imports-only-lower-layers',
      from: { path: anyOf(top, [name]) },
      to: { path: `^${top}/`, pathNot: anyOf(top, [name, ...rows.slice(index + 1).flat()]) },
    })),
  ),
  { name: 'is-in-a-layer', from: { path: `^${top}/`, pathNot: anyOf(top, rows.flat()) }, to: {} },
]);

const ordered = [...Object.keys(LAYERS), 'reconciler/resources'].join('|');

const rules = [
  ...layerRules,
  // Only rows rule out a cycle between a folder and its own subfolder, so a folder with subfolders must have them.
  {
    name: 'is-in-a-layer',
    from: { path: '^(src|reconciler)/', pathNot: [`^(${ordered})/[^/]+$`, `^(${ordered})/[^/]+/[^/]+$`] },
    to: {},
  },
  { name: 'uses-no-script-or-test', from: {}, to: { path: '^(scripts|test|bench|action)/' } },
  { name: 'no-cycle-between-files', from: {}, to: { circular: true } },
  { name: 'no-cycle-between-folders', scope: 'folder', from: { path: '^(src|reconciler)/' }, to: { circular: true } },
  {
    name: 'engine-is-reached-through-its-index',
    from: { path: '^src/' },
    to: { path: '^reconciler/', pathNot: '^reconciler/index\\.ts$' },
  },
  {
    name: 'kind-is-reached-through-its-interface',
    from: { path: '^reconciler/', pathNot: '^reconciler/(plan/kinds\\.ts$|resources/[^/]+/)' },
    to: { path: '^reconciler/resources/[^/]+/' },
  },
  {
    name: 'kind-knows-no-other-kind',
    from: { path: '^reconciler/resources/([^/]+)/' },
    // `paths/` is no kind: it has what the kinds under `files:` share.
    to: { path: '^reconciler/resources/[^/]+/', pathNot: '^reconciler/resources/($1|paths)/' },
  },
  { name: 'engine-knows-no-edge', from: { path: '^reconciler/' }, to: { path: '^src/' } },
  {
    name: 'engine-touches-no-file-or-process',
    from: { path: '^reconciler/' },
    to: { dependencyTypes: ['core'], pathNot: '^(node:)?(crypto|path|path/posix|util)$' },
  },
  {
    name: 'engine-uses-pure-packages',
    from: { path: '^reconciler/' },
    to: { path: 'node_modules/', pathNot: 'node_modules/(@types/)?(json-diff|diff|valibot|fastest-levenshtein)/' },
  },
];

module.exports = {
  forbidden: rules.map((rule) => ({ severity: 'error', ...rule })),
  options: { doNotFollow: { path: 'node_modules' }, tsPreCompilationDeps: true },
};
