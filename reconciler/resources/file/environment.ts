import { bytesOf } from '../../fs/entry.js';
import { covers, hasWildcard } from '../../fs/paths.js';
import type { DesiredFile } from '../../model/desired.js';
import type { Diagnostic } from '../../model/diagnostic.js';
import type { PlanContext } from '../../model/plan.js';
import { findEnvironmentFaults } from '../../unit/environment-file.js';
import { environmentFiles } from '../../unit/paths.js';
import { union } from '../../util/collections.js';
import { fileDiagnostic } from './messages.js';

/** Finds the lines that systemd would lose or misread, in the entries that some unit has as an `EnvironmentFile=`. */
export function checkEnvironmentFiles({ after, target, policy }: PlanContext, files: DesiredFile[]): Diagnostic[] {
  if (files.length === 0) return [];
  const patterns = union(Object.keys(target.units).flatMap((unit) => environmentFiles(after, unit)));
  const [exact, wild] = [new Set(patterns), patterns.filter(hasWildcard)];
  return files.flatMap(({ path, place }) => {
    const entry = target.paths[path]?.entry;
    if (entry?.kind !== 'file' || !(exact.has(path) || wild.some((pattern) => covers(pattern, path)))) return [];
    const bytes = bytesOf(entry);
    // The manifests' own check warns of a byte-order mark.
    const faults = /^(efbbbf|fffe|feff)/.test(bytes.toString('hex', 0, 3)) ? [] : findEnvironmentFaults(bytes);
    return union(faults.map(({ kind }) => kind)).map((kind) => {
      const lines = faults.flatMap((fault) => (fault.kind === kind ? String(fault.line) : []));
      // An earlier generation cannot be mended, and must stay within reach.
      const isError = kind === 'not-utf8' && policy.rollbackTo === undefined;
      return fileDiagnostic('environment-fault', { path, kind, lines, isError }, { place });
    });
  });
}
