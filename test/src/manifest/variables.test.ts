import { describe, expect, test } from 'vitest';
import { load, loadClean, onlyError } from './support.js';

const using = (value) => `files: {/a: {content: '${value}'}}\n`;
const contentOf = async (...args) => (await loadClean(...args)).files[0].content;

test('vars, env and host.name are put in once, and $${{ is the text itself', async () => {
  const text = `vars: {a: 1.10, b: "\${{vars.a}}!"}\n${using('${{ vars.b }} ${{ env.E }} ${{ host.name }} $${{ x }}')}`;
  expect(await contentOf(text, { env: { E: '${{ vars.a }}' } })).toBe('1.10! ${{ vars.a }} web-1.example.org ${{ x }}');
});

test('names may hold variables', async () => {
  const { units, files } = await loadClean(
    'vars: {v: b}\nunits:\n  a-${{ vars.v }}: {}\nfiles:\n  /${{ vars.v }}: {content: ""}',
  );
  expect([units[0].name, files[0].path]).toEqual(['a-b.service', '/b']);
});

test.for([
  [`vars: {version: 1}\n${using('${{ vars.verison }}')}`, /:2: vars.verison is not defined \| Did you mean version/],
  [using('${{ vars.constructor }}'), /not defined/],
  [using('${{ env.toString }}'), /not set/],
  [using('${{ github.sha }}'), /not one that sysinit knows/],
  [using('${{ vars.a'), /not one that sysinit knows/],
  [`vars: {a: "\${{ vars.b }}", b: "\${{ vars.a }}"}\n${using('${{ vars.a }}')}`, /by way of itself/],
  [`vars: {a: [1]}\n${using('${{ vars.a }}')}`, /single value/],
  [`vars: {a: 1}\n---\nvars: {a: 2}\n${using('')}`, /:3: vars.a has another value at m.yaml:1/],
  [`project: a\n---\nproject: b\n${using('')}`, /:3: a run has one project/],
  [`project: ../a\n${using('')}`, /not a project name/],
  [`hosts: "a, b"\n${using('')}`, /not a host pattern/],
  [`hosts: db-*\n${using('')}`, /no files for the host "web-1.example.org"/],
])('refuses %j', async ([text, reason]) => expect(await onlyError(text)).toMatch(reason));

test('a document that does not parse makes no variable look undefined', async () => {
  expect(await onlyError({ 'a.yaml': 'vars: {v: 1', 'b.yaml': using('${{ vars.v }}') })).toMatch(/^a.yaml/);
});

test('a --var that nothing uses gets a warning', async () => {
  const { diagnostics } = await load(`vars: {version: 1}\n${using('')}`, { vars: { verison: '2' } });
  expect(diagnostics).toMatchObject([{ severity: 'warning', hint: 'Did you mean version?' }]);
});

test('the project comes from --project, then any document', async () => {
  const text = `${using('')}---\nproject: shop`;
  const projects = [await loadClean(using('')), await loadClean(text), await loadClean(text, { project: 'x' })];
  expect(projects.map(({ project }) => project)).toEqual(['default', 'shop', 'x']);
});

describe('hosts', () => {
  const tree = {
    'a.yaml': 'hosts: [WEB-?, "*.test"]\nvars: {v: web}\n---\nhosts: db\nvars: {v: db}\nunits: {db: {}}',
    'b.yaml': `vars: {v: all}\n${using('${{ vars.v }}')}`,
  };

  test.for([
    ['web-1', 'web', 0],
    ['web-1.example.org', 'web', 0],
    ['a.b.test', 'web', 0],
    ['web-10', 'all', 0],
    ['db', 'db', 1],
  ])('%s', async ([hostName, content, count]) => {
    const { files, units } = await loadClean(tree, { hostName });
    expect([files[0].content, units.length]).toEqual([content, count]);
  });

  test('--var overrides them all', async () => expect(await contentOf(tree, { vars: { v: 'x' } })).toBe('x'));
});

test.for([
  [using('a'), false],
  [using('${{ host.name }}'), true],
  [`${using('a')}---\n{hosts: [db], vars: {}}`, true],
])("the loader tells whether %j depends on the host's name", async ([input, expected]) => {
  expect((await loadClean(input)).usesHostName).toBe(expected);
});
