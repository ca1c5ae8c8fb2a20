import { join } from 'node:path';
import { expect } from 'vitest';
import { canonical, mergeSettings } from '../../../reconciler/unit/settings.js';
import { parseUnitText } from '../../../reconciler/unit/text.js';
import { importUnits } from '../../../src/import/import.js';
import { folderWith, loadClean } from '../manifest/support.js';

/** Imports the first of these files by its path. */
export async function importFile(files: Record<string, string | Buffer>) {
  const { manifest, diagnostics } = await importUnits([join(folderWith(files), Object.keys(files)[0])]);
  return { manifest, told: diagnostics.map((p) => `${p.severity} ${p.place?.line ?? '-'}: ${p.message}`) };
}

/** The settings of some texts, in one spelling. */
export function settingsOf(...texts: string[]) {
  const settings = mergeSettings(texts.flatMap((text) => parseUnitText(text).assignments));
  return Object.fromEntries(Object.entries(settings).map(([id, values]) => [id, canonical(id, values)]));
}

/** Imports a unit file, and checks that its manifest loads and renders to the same settings. */
export async function roundTrip(text: string, { name = 'a.service', env = {} } = {}) {
  const imported = await importFile({ [name]: text });
  const { units } = await loadClean(imported.manifest, { env });
  expect(settingsOf(units[0].definition!.text), imported.manifest).toEqual(settingsOf(text));
  return imported;
}
