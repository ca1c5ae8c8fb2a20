import { existsSync, readFileSync } from 'node:fs';
import {
  bytesOf,
  type DesiredFile,
  digestOf,
  maskText,
  type PlanReport,
  runnableNames,
  union,
} from '../../reconciler/index.js';
import type { LoadedManifests } from '../manifest/load/manifests.js';
import { probeOf } from './secret-variables.js';

/**
 * Digests of what an apply would write or run that its plan does not show, by what they stand for.
 * Each is of masked text or of ciphertext, so that none helps to guess a secret.
 */
export function hiddenInputDigests(
  { desired, inputs }: LoadedManifests,
  { steps }: Pick<PlanReport, 'steps'>,
): Record<string, string> {
  const touched = new Set(steps.flatMap(({ unit, path }) => [unit, path]));
  const files = desired.files.filter(({ path, secret }) => touched.has(path) && !secret);
  const probed = desired.units.filter(
    (unit) => probeOf(unit) !== '' && runnableNames(unit).some((name) => touched.has(name)),
  );
  // Even a secret that is too short for `scrub` must not go into a digest.
  const masked = (probe: string): string =>
    desired.secrets.some((secret) => probe.includes(secret)) ? '' : maskText(probe, []);
  const encrypted = inputs
    .filter((path) => /\.age$/i.test(path) && existsSync(path))
    .map((path) => digestOf(readFileSync(path)));
  return Object.fromEntries([
    ['the project', digestOf(desired.project)],
    ['an encrypted source', digestOf(union(encrypted).sort().join())],
    ...files.map((file) => [`the content of ${file.path}`, digestOf(publicBytes(file, desired.secrets))] as const),
    ...probed.map(
      (unit) => [`the health check of ${unit.name} (${unit.scope})`, digestOf(masked(probeOf(unit)))] as const,
    ),
  ]);
}

function publicBytes(file: DesiredFile, secrets: string[]): string | Buffer {
  return file.base64 ? bytesOf(file) : maskText(file.content, secrets);
}
