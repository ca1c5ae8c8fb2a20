import { realpathSync, statSync } from 'node:fs';
import { basename, dirname } from 'node:path';
import { hasErrors } from '../../reconciler/index.js';
import { COMMAND_KEYS } from '../manifest/keys.js';
import { loadService } from '../manifest/load/service-object.js';
import type { Definition } from './catalog.js';
import { Command } from './command.js';
import type { CommandConfig, UnitConfig } from './config.js';
import { ManifestError } from './errors.js';
import { loadManifestsSync, requireFile } from './load.js';

/** The keys go through the manifests' own reader, and so get its defaults and its checks. */
export function defineFromKeys(config: UnitConfig): Definition {
  if (typeof config !== 'object' || config === null)
    refuse('a unit is made from an object', "as in new Unit({ name: 'a', exec_start: '/bin/true' })");
  const pairs = Object.entries(config).map(([key, value]) => [key, plain(value)] as const);
  const part = (ofCommand: boolean): object =>
    Object.fromEntries(pairs.filter(([key]) => isCommandKey(key) === ofCommand));
  const name = String(config.name ?? config.unit ?? 'unit');
  const { unit, diagnostics, secrets } = loadService(name, { unit_config: part(false), command_config: part(true) });
  if (!unit || hasErrors(diagnostics)) throw new ManifestError(diagnostics);
  return { entry: unit, diagnostics, secrets, verbose: config.verbose === true };
}

/** The file is kept as it is, as a manifest's `source:` is. */
export function defineFromFile(path: string, config: CommandConfig): Definition {
  requireFile(path);
  if (!statSync(path).isFile()) refuse(`${path} is not a regular file`);
  const stray = Object.keys(config).find((key) => !isCommandKey(key));
  if (stray !== undefined) refuse(`"${stray}" is none of ${COMMAND_KEYS.join(', ')}`);
  const [real, name] = [realpathSync(path), basename(path)];
  const manifest = JSON.stringify({ units: { [name]: { source: basename(real) } } });
  const { desired, diagnostics } = loadManifestsSync({ paths: ['-'], cwd: dirname(real) }, manifest);
  const [{ name: unit = name, definition = undefined } = {}] = desired.units;
  const { entry, verbose } = defineFromKeys({ ...config, name: 'file', exec_start: 'true' });
  const logicalName = unit.replace(/\.service$/, '');
  return { entry: { ...entry, name: unit, logicalName, definition }, diagnostics, secrets: desired.secrets, verbose };
}

function isCommandKey(key: string): boolean {
  return COMMAND_KEYS.some((known) => known === key);
}

function plain(value: unknown): unknown {
  const unwrap = (item: unknown): unknown => {
    if (!(item instanceof Command)) return item;
    return typeof item.command === 'string' ? item.command : { argv: item.command };
  };
  return Array.isArray(value) ? value.map(unwrap) : unwrap(value);
}

function refuse(message: string, hint?: string): never {
  throw new ManifestError([{ severity: 'error', message, hint }]);
}
