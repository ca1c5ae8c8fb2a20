import { chmodSync, existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { mergeSettings } from '../../../reconciler/unit/settings.js';
import { parseUnitText } from '../../../reconciler/unit/text.js';
import { folderWith, load, loadClean, onlyError, service } from './support.js';

const OWN = 'Service: {ExecStart: /a}';
const INSTALLED = `${OWN}, Install: {WantedBy: multi-user.target}`;
const unit = (body, name = 'a') => `units:\n  ${name}: {${body}}\n`;

describe('defaults', () => {
  test.for([
    [INSTALLED, [true, 'started', false]],
    [OWN, [undefined, 'unmanaged', false]],
    [`${OWN}, Install: {}`, [undefined, 'unmanaged', false]],
    [`${OWN}, Install: {WantedBy: [a.target, ""]}`, [undefined, 'unmanaged', false]],
    [`${OWN}, Install: {Also: b.socket}`, [true, 'started', false]],
    [`${INSTALLED}, enabled: false`, [false, 'unmanaged', false]],
    [`${INSTALLED}, state: stopped`, [true, 'stopped', false]],
    [`${INSTALLED}, scope: global`, [true, 'unmanaged', false]],
    ['enabled: Yes', [true, 'started', false]],
    ['state: started', [undefined, 'started', false]],
    ['state: stopped', [undefined, 'stopped', undefined]],
    ['masked: true', [undefined, 'stopped', true]],
    ['dropins: {x: {Install: {WantedBy: a.target}}}', [undefined, 'unmanaged', undefined]],
  ])('%s', async ([body, expected]) => {
    const [{ enabled, state, masked }] = (await loadClean(unit(body))).units;
    expect([enabled, state, masked]).toEqual(expected);
  });

  test('the scope comes from the unit, then the document, then --user', async () => {
    const text = 'units: {a: {}}\n---\nscope: system\nunits: {a: {}, b: {scope: "user:bob"}}';
    const { units } = await loadClean(text, { user: true });
    expect(units.map(({ scope }) => scope)).toEqual(['user', 'system', 'user:bob']);
  });
});

test('reads every key of an entry', async () => {
  const body = `instances: [01, b], on_change: manual, restart_on: /etc//a/, reload_on: [/b], keep: on,
    dropins: {x: {Service: {Nice: 1}}, y.conf: {source: y}}, health: {settle: 0, timeout: 1min, tcp: 80}`;
  const { units } = await loadClean({ 'm.yaml': unit(body, 'w@'), y: '[Service]\nNice=2' });
  expect(units[0]).toMatchObject({
    name: 'w@.service',
    instances: ['01', 'b'],
    onChange: 'manual',
    restartOn: ['/etc/a'],
    reloadOn: ['/b'],
    keep: true,
    dropins: { 'x.conf': { text: '[Service]\nNice=1\n' }, 'y.conf': { text: '[Service]\nNice=2\n', origin: 'y' } },
    health: { settle: 0, timeout: 60_000, tcp: '127.0.0.1:80' },
  });
});

test.for([`[/a, b c, 'd "e']`, `{argv: [/a, b c, 'd "e']}`, `'/a "b c" \${{ vars.v }}'`])(
  'health exec %s',
  async (exec) => {
    const { units } = await loadClean(unit(`health: {exec: ${exec}}`), { vars: { v: 'd "e' } });
    expect(units[0].health.exec).toEqual(['/a', 'b c', 'd "e']);
  },
);

test.for(['a\\x2db.service', '-a.service', '-.slice', 'a.b.c.timer', 'a:b.service'])(
  'takes the name %s',
  async (name) => {
    expect((await loadClean(unit('', `'${name}'`))).units[0].name).toBe(name);
  },
);

test.for([
  [unit('Install: {After: b.service}'), /After does not belong in Install \| Move it to Unit/],
  [unit('Service: {Usr: a}'), /Did you mean User\?/],
  [unit('Service: {execstart: /a}'), /Did you mean ExecStart\? Letter case/],
  [unit('Service: {exec_start: /a}'), /Did you mean ExecStart/],
  [unit('Service: {Descripton: a}'), /Description\? It belongs in Unit/],
  [unit('Service: {enabled: true}'), /key of the unit's entry/],
  [unit('service: {User: a}'), /Did you mean Service/],
  [unit('ExecStart: /a'), /put it under Service/],
  [unit('Timer: {OnCalendar: daily}'), /ends in .timer/],
  [unit('Enabled: true'), /Did you mean enabled/],
  [unit('enable: true'), /Did you mean enabled/],
  [unit('enabled: maybe'), /true or false/],
  [unit('state: stoped'), /Did you mean stopped/],
  [unit('scope: "user:a b"'), /scope cannot be/],
  [unit('Install: {Alias: b}'), /Did you mean b.service/],
  [unit('Install: {Alias: b.socket}'), /another type/],
  [unit('Install: {Alias: b@.service}'), /@ part/],
  [unit('Install: {Alias: b.mount}', 'a.mount'), /cannot have an alias/],
  [unit('Install: {WantedBy: multi-user}'), /Did you mean multi-user.target/],
  [unit('Install: {WantedBy: ../../x.target}'), /not a unit name/],
  [unit('Install: {DefaultInstance: x}'), /only works in a template/],
  [unit('', '../a'), /not a unit name/],
  [unit('dropins: {../x: {Unit: {}}}'), /not a drop-in name/],
  [unit('dropins: {x: {Unit: {}}, x.conf: {Unit: {}}}'), /defined twice/],
  [unit('dropins: {x: {}}'), /is empty/],
  [unit('instances: [1]'), /only a template/],
  [unit('instances: 3', 'a@'), /not a count/],
  [unit('instances: [1, 1]', 'a@'), /defined twice/],
  [unit('instances: [a/b]', 'a@'), /not a unit name/],
  [unit('masked: true, enabled: true'), /cannot be enabled/],
  [unit('masked: true, state: started'), /cannot be started/],
  [unit(`masked: true, ${OWN}`), /cannot be masked/],
  [unit('scope: global, state: started'), /no state/],
  [unit('scope: global, health: {tcp: 1}'), /no health/],
  [unit('restart_on: [a.conf]'), /absolute/],
  [unit('health: {http: "localhost:80"}'), /URL/],
  [unit('health: {tcp: 70000}'), /port/],
  [unit('health: {tcp: 1, exec: /a}'), /one probe/],
  [unit('health: {timeout: soon}'), /time span/],
  ['units:\n  a:\n', /has no value/],
  ['units:\n  - a\n', /must be a mapping/],
])('refuses %j', async ([text, reason]) => {
  const error = await onlyError(text);
  expect(error).toMatch(/^m.yaml:2: /);
  expect(error).toMatch(reason);
});

test('names both places of a unit that is defined twice', async () => {
  const error = await onlyError({ 'a.yaml': unit(OWN), 'b.yaml': unit('', 'a.service') });
  expect(error).toMatch(/^b.yaml:2: a.service is defined twice; the first is at a.yaml:2:3/);
});

test('an instance may have its own entry, but not one that contradicts its template', async () => {
  const template = unit(`${INSTALLED}, instances: [1]`, 'w@');
  await loadClean(`${template}  w@1: {dropins: {x: {Service: {Nice: 1}}}}`);
  expect(await onlyError(`${template}  w@1: {state: stopped}`)).toMatch(/contradicts.*m.yaml:2/);
});

test('warns of a mistyped suffix, which would make a service', async () => {
  const { diagnostics } = await load(unit('', 'a.tiemr'));
  expect(diagnostics).toMatchObject([{ severity: 'warning', hint: 'Did you mean a.timer?' }]);
});

test('reports every problem in one run, and keeps the entries that are clean', async () => {
  const { errors, units } = await load(`${service('Usr: a', 'Grop: b')}  b: {${OWN}}\n  c: {state: up}\n`);
  expect(errors.map(({ place, excerpt }) => [place.line, place.column, excerpt.trim()])).toEqual([
    [4, 7, 'Usr: a'],
    [5, 7, 'Grop: b'],
    [7, 14, 'c: {state: up}'],
  ]);
  expect(units.map(({ name }) => name)).toEqual(['b.service']);
});

test("accepts a directive that only the host's systemd knows", async () => {
  const bin = folderWith({ systemd: '#!/bin/sh\necho "[Service]"; echo FromTheFuture=OTHER\n' });
  chmodSync(join(bin, 'systemd'), 0o755);
  expect(await onlyError(service('FromTheFuture: 1'))).toMatch(/not a directive/);
  vi.stubEnv('PATH', bin);
  onTestFinished(() => vi.unstubAllEnvs());
  expect((await loadClean(service('FromTheFuture: 1'))).units[0].definition.text).toContain('FromTheFuture=1');
  expect(await onlyError(unit('Unit: {FromTheFuture: 1}'))).toMatch(/Move it to Service/);
});

test.for(['system', 'user'])("this machine's %s units load, as sources and as sections", async (scope) => {
  const folder = [`/usr/lib/systemd/${scope}`, `/lib/systemd/${scope}`].find((path) => existsSync(path));
  const names = readdirSync(folder, { withFileTypes: true }).filter((entry) => entry.isFile());
  const texts = Object.fromEntries(names.map(({ name }) => [name, readFileSync(join(folder, name), 'utf8')]));
  const settingsOf = (text) => mergeSettings(parseUnitText(text).assignments);
  const asSections = (name) => {
    const sections = {};
    for (const { section, key, value } of parseUnitText(texts[name]).assignments) {
      ((sections[section] ??= {})[key] ??= []).push(value);
    }
    return sections;
  };
  expect(names.length).toBeGreaterThan(5);
  for (const toEntry of [(name) => ({ source: name }), asSections]) {
    const units = Object.fromEntries(names.map(({ name }) => [name, toEntry(name)]));
    const loaded = await loadClean({ ...texts, 'm.yaml': JSON.stringify({ units }) });
    expect(loaded.units).toHaveLength(names.length);
    for (const { name, definition } of loaded.units)
      expect(settingsOf(definition.text)).toEqual(settingsOf(texts[name]));
  }
});
