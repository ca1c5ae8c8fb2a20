import { mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { loadManifests, type LoadOptions } from '../../../src/manifest/load/manifests.js';

type Tree = Record<string, string | Buffer>;

/** A folder with these files, removed after the test. */
export function folderWith(tree: Tree = {}) {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'sysinit-manifest-')));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  for (const [path, content] of Object.entries(tree)) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), content);
  }
  return folder;
}

export async function loadFrom(cwd: string, options: Partial<LoadOptions> = {}) {
  const loaded = await loadManifests({ paths: ['.'], cwd, env: {}, hostName: 'web-1.example.org', ...options });
  return { ...loaded, ...loaded.desired, errors: loaded.diagnostics.filter(({ severity }) => severity === 'error') };
}

/** Loads one manifest, `m.yaml`, or a folder of files. */
export function load(input: string | Tree, options?: Partial<LoadOptions>) {
  return loadFrom(folderWith(typeof input === 'string' ? { 'm.yaml': input } : input), options);
}

export async function loadClean(input: string | Tree, options?: Partial<LoadOptions>) {
  const loaded = await load(input, options);
  expect(loaded.errors).toEqual([]);
  return loaded;
}

/** The one error of a load, as `file:line: message | hint`. */
export async function onlyError(input: string | Tree, options?: Partial<LoadOptions>) {
  const { errors } = await load(input, options);
  expect(errors).toHaveLength(1);
  const [{ place, message, hint }] = errors;
  expect(hint).toBeTruthy();
  return `${place ? `${place.file}:${place.line}: ` : ''}${message} | ${hint}`;
}

/** A manifest with these lines in the Service section of `a`. The first is line 4. */
export function service(...lines: string[]) {
  return `units:\n  a:\n    Service:\n${lines.map((line) => `      ${line}\n`).join('')}`;
}
