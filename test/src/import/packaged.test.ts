import { lstatSync, readdirSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { hasSuffix } from '../../../reconciler/unit/name.js';
import { importUnits } from '../../../src/import/import.js';
import { validateDesired } from '../../../src/operations/plan/validate.js';
import { loadClean } from '../manifest/support.js';
import { settingsOf } from './support.js';

test.for([
  ['system', 100],
  ['user', 10],
] as const)('every %s unit file of this machine imports, validates and renders the same', async ([scope, least]) => {
  const folder = `/usr/lib/systemd/${scope}`;
  const names = readdirSync(folder).filter(hasSuffix);
  const { manifest, diagnostics } = await importUnits(names.map((name) => `${folder}/${name}`));
  expect(diagnostics.filter(({ severity }) => severity === 'error')).toEqual([]);

  const { desired, units } = await loadClean(manifest);
  expect((await validateDesired(desired)).filter(({ severity }) => severity === 'error')).toEqual([]);
  // The links among them are aliases of these files, or masks.
  const files = names.filter((name) => lstatSync(`${folder}/${name}`).isFile());
  expect(files.length).toBeGreaterThan(least);
  for (const name of files) {
    const unit = units.find((entry) => entry.name === name);
    expect(unit?.scope, name).toBe(scope);
    expect(settingsOf(unit!.definition!.text), name).toEqual(settingsOf(readFileSync(`${folder}/${name}`, 'utf8')));
  }
});
