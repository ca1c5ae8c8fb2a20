import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { DIRECTIVE_TYPES } from '../../../reconciler/unit/directives.js';
import { schemaErrors } from './schema-validator.js';
import { load, loadClean, loadFrom, service } from './support.js';

const EXAMPLES = join(import.meta.dirname, '../../../manifests');
const unit = (body, name = 'a') => `units: {${name}: {${body}}}`;
const python = (config, command = '') => `services: [{a: {unit_config: {${config}}, command_config: {${command}}}}]`;
const withSource = (text) => ({ 'm.yaml': text, u: '[Unit]\n' });

test('every example passes', async () => {
  const folders = readdirSync(EXAMPLES, { withFileTypes: true }).filter((entry) => entry.isDirectory());
  expect(folders).not.toEqual([]);
  for (const { name } of folders) {
    const { inputs } = await loadFrom(join(EXAMPLES, name), { allowUnknown: true });
    const texts = inputs.filter((path) => /\.ya?ml$/.test(path)).map((path) => readFileSync(path, 'utf8'));
    const manifests = texts.filter((text) => /^(units|services|files|vars):/m.test(text));
    expect(manifests, name).not.toEqual([]);
    expect(manifests.flatMap(schemaErrors), name).toEqual([]);
  }
});

test.for([
  'x-a: &a {Nice: 1}\nvars:\nfiles:\nunits: {a: {Service: {<<: *a}}}\n---\n',
  'project: 1\nhosts: web-*\nscope: user:bob\nunits: {a.b: {}, -.slice: {Slice: {CPUWeight: 1}}, a.target: {Target: {}}}',
  `vars: {s: started, b: true, n: x}\n${unit('state: "${{ vars.s }}", keep: "${{ vars.b }}"', '"${{ vars.n }}"')}`,
  service('StandardOutput: null', 'WorkingDirectory: ~', 'Restart: false', 'UMask: 0027', 'PrivateTmp: disconnected'),
  service('Environment: [A=1, {B: 2, C: true}]', 'ExecStart: ["", {argv: [/a, 1]}]', 'X-A: b'),
  unit('source: u, enabled: Yes, masked: 0, instances: [1, b], restart_on: /a, reload_on: [/b]', 'a@'),
  unit('Timer: {OnCalendar: [daily]}, X-A: {B: c}, dropins: {a: {Timer: {}}, b: {source: u}}', 'a.timer'),
  unit('health: {settle: 0, timeout: 1s, exec: [/a, 1]}, on_change: manual'),
  'files: {/a: {content: "", mode: 0644, owner: 0}, /b: {source: u, mode: "0600", secret: on}}',
  python('name: a, exec_start: /a, user: null, Type: simple, environment: {A: 1}, Nice: 1', 'dry_run: no'),
  python('unit: a.service, ExecStart: {argv: [/a]}, WantedBy: a.target, autostart: false'),
])('the schema and the loader both take %j', async (text) => {
  await loadClean(withSource(text));
  expect(schemaErrors(text)).toEqual([]);
});

test.for([
  'unit: {a: {}}',
  'units: [a]',
  'units: {a: }',
  'scope: root',
  'vars: {a: [1]}',
  unit('', 'a/b'),
  unit('Service: {Usr: a}'),
  unit('Service: {User: }'),
  unit('Service: {User: {a: b}}'),
  unit('Service: {ExecStart: {argv: []}}'),
  unit('Service: {Environment: {A-B: c}}'),
  unit('Install: {After: b.service}'),
  unit('service: {User: a}'),
  unit('Timer: {OnCalendar: daily}'),
  unit('Service: {User: a}', 'a.timer'),
  unit('source: u, Unit: {}'),
  unit('enable: true'),
  unit('enabled: maybe'),
  unit('state: running'),
  unit('instances: 3', 'a@'),
  unit('restart_on: [a.conf]'),
  unit('health: {url: "http://a"}'),
  unit('dropins: {a: {Nice: 1}}'),
  unit('dropins: {a: {}}'),
  'files: {a: {content: a}}',
  'files: {/a: {mode: "0644"}}',
  'files: {/a: {content: a, source: u}}',
  'files: {/a: {content: a, mode: rw}}',
  'services: {a: {}}',
  python('name: a'),
  python('exec_start: /a'),
  python('name: a, exec_start: /a, exec_stp: /b'),
  python('name: a, exec_start: /a', 'enable: true'),
])('the schema and the loader both refuse %j', async (text) => {
  expect((await load(withSource(text), { allowEmpty: true })).errors).not.toEqual([]);
  expect(schemaErrors(text)).not.toEqual([]);
});

test('every directive of the table passes in its section', () => {
  const units = Object.entries(DIRECTIVE_TYPES).map(([section, types]) => [
    `a.${section.toLowerCase()}`,
    { [section]: Object.fromEntries(Object.keys(types).map((key) => [key, 'a'])) },
  ]);
  expect(schemaErrors(JSON.stringify({ units: Object.fromEntries(units) }))).toEqual([]);
});
