import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import * as keys from '../../../src/manifest/keys.js';
import { inMebibytes, LIMITS } from '../../../src/manifest/limits.js';
import { schemaErrors } from './schema-validator.js';
import { load, loadClean, service } from './support.js';

const PAGE = readFileSync(new URL('../../../docs/manifests.md', import.meta.url), 'utf8');
const EXAMPLES = [...PAGE.matchAll(/^```yaml\n(.*?)^```$/gms)].map(([, text]) => text);
const VALUES = [.../^\| In the manifest .*?\n\n/ms.exec(PAGE)[0].matchAll(/^\| `(.*?)` +\| (.*?) +\|$/gm)];

function withSources(text) {
  const names = [...text.matchAll(/source: ([\w@./-]+)/g)].map(([, name]) => name);
  const sources = names.map((name) => [name, name.endsWith('.age') ? 'age-encryption.org/v1\n' : '[Service]\n']);
  return { 'm.yaml': text, ...Object.fromEntries(sources) };
}

test('the page has examples to check', () => expect(Math.min(EXAMPLES.length, VALUES.length)).toBeGreaterThan(5));

test.for(EXAMPLES)('example %# loads without a warning, and fits the schema', async (text) => {
  for (const hostName of ['web-1', 'db-1']) {
    const { diagnostics } = await load(withSources(text), { hostName, allowUnknown: true });
    expect(diagnostics.filter(({ severity }) => severity !== 'note')).toEqual([]);
  }
  expect(schemaErrors(text)).toEqual([]);
});

test.for(VALUES.map((row) => row.slice(1)))('%s gives %s', async ([typed, written]) => {
  const lines = [...written.matchAll(/`(.*?)`/g)].map(([, line]) => `${line}\n`);
  expect((await loadClean(service(typed))).units[0].definition.text).toBe(`[Service]\n${lines.join('')}`);
});

test('every key and choice of the loader is on the page', () => {
  const names = Object.values(keys).flatMap((list) => [...(list instanceof Map ? list.keys() : list)]);
  expect(names.filter((name) => !PAGE.includes(`\`${name}\``))).toEqual([]);
});

test('the limits on the page are those of the loader', () => {
  const table = PAGE.slice(PAGE.indexOf('## Limits'));
  const counts = [LIMITS.tokens, LIMITS.nesting, LIMITS.entries].map((count) => count.toLocaleString('en'));
  for (const figure of [inMebibytes(LIMITS.fileBytes), inMebibytes(LIMITS.expandedBytes), ...counts])
    expect(table).toContain(`| ${figure}`);
});
