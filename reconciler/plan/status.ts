import { textOf } from '../fs/entry.js';
import { defineDiagnostics, type Diagnostic } from '../model/diagnostic.js';
import { isFailing } from '../model/live.js';
import type { Plan } from '../model/plan.js';
import type { Params } from '../model/reason.js';
import type { StatusReport, UnitStatusReport } from '../model/status.js';
import type { HostReader } from '../ports.js';
import { isGenerated } from '../unit/generators.js';
import { existingLinks, installLinks } from '../unit/install.js';
import { templateOf } from '../unit/name.js';
import { splitId } from '../unit/settings.js';
import { isUp } from '../unit/status.js';
import { parseUnitText } from '../unit/text.js';
import { append, distinct, union } from '../util/collections.js';
import { listOf } from '../util/text.js';
import { isoTime } from '../util/time.js';
import { reportPlan } from './report.js';

const statusDiagnostic = defineDiagnostics({
  'foreign-dropin': ({ unit, path, ids }: Params<'unit' | 'path'> & { ids: string[] }) => [
    'note',
    `${unit} has a drop-in that is not ours, and is left alone: ${path}${ids.length > 0 ? ` sets ${listOf(ids.map((id) => splitId(id).key))}` : ''}`,
  ],
  'rollback-failed': ({ units }: { units: string[] }) => [
    'warning',
    `the last rollback failed: ${listOf(units)} did not come back`,
    `see "sysinit history" and "sysinit logs ${units[0]}"`,
  ],
  drift: ({ action, path, reason }: Params<'action' | 'path' | 'reason'>) => [
    'note',
    `an apply would ${action} ${path}: ${reason}`,
  ],
});

/** A row for each unit of a plan, and a note for the drift that belongs to no unit. The text of `unknown` units is not compared. */
export async function reportStatus(
  reader: HostReader,
  plan: Plan,
  unknown: string[] = [],
): Promise<Omit<StatusReport, 'projects'>> {
  const { context, actions } = plan;
  const { tree, units } = context.live;
  const details = await reader.describe(actions.map(({ unit }) => unit).filter((unit) => units.has(unit)));
  const links = existingLinks(tree);
  const enablementOf = (unit: string): UnitStatusReport['enablement'] => {
    if (tree.isMasked(unit)) return 'masked';
    if (tree.fragment(unit) === undefined) return 'not-found';
    const isEnabled = tree.quadletOf(unit) === undefined ? undefined : tree.quadlets?.isEnabled(unit);
    if (isEnabled !== undefined) return isEnabled ? 'enabled' : 'disabled';
    return links.has(unit) ? 'enabled' : installLinks(tree, unit).size > 0 ? 'disabled' : 'static';
  };
  const isUnknown = (unit: string): boolean => unknown.includes(unit) || unknown.includes(templateOf(unit) ?? '');
  const drift = new Map<string, string[]>();
  const notes: Diagnostic[] = [];
  for (const { action, unit, path, reason } of reportPlan(plan).steps) {
    if (unit !== undefined && isUnknown(unit) && ['write', 'restart', 'reload'].includes(action)) continue;
    if (unit !== undefined) append(drift, unit, `${action}: ${reason}`);
    else if (path !== undefined) notes.push(statusDiagnostic('drift', { action, path, reason }));
  }
  const rows = actions.map(({ unit, target, pending }): UnitStatusReport => {
    const status = details.get(unit);
    return {
      unit,
      scope: context.scope,
      wanted: target.state,
      active: status?.active ?? 'inactive',
      sub: status?.sub ?? 'dead',
      enablement: enablementOf(unit),
      drift: [templateOf(unit), unit].flatMap((name) => (name && drift.get(name)) || []),
      pending: isUnknown(unit) ? undefined : pending?.text,
      since: isUp(status) && status?.startedAt ? isoTime(status.startedAt) : undefined,
      restarts: status?.restarts ?? 0,
    };
  });
  const failing = (context.live.state.failedRollback ?? []).filter((unit) => isFailing(context.live, unit));
  const warnings = failing.length > 0 ? [statusDiagnostic('rollback-failed', { units: failing })] : [];
  return { units: rows, diagnostics: [...warnings, ...plan.diagnostics, ...notes, ...noteForeignDropins(plan)] };
}

export function isRollbackFailure({ code }: Diagnostic): boolean {
  return code === 'rollback-failed';
}

export function isDriftNotice({ code }: Diagnostic): boolean {
  return code === 'drift';
}

/** Those that a package or a generator brings are part of the unit, and are not listed. */
function noteForeignDropins({ context: { live, target }, actions }: Plan): Diagnostic[] {
  const isForeign = (path: string): boolean =>
    path.endsWith('.conf') &&
    !/^(\/usr)?\/lib\//.test(path) &&
    !isGenerated(path) &&
    !(path in target.inventory.unitFiles || path in target.paths);
  const found = actions.flatMap(({ unit }) =>
    live.tree
      .files(unit)
      .filter(isForeign)
      .map((path) => ({ unit, path })),
  );
  return distinct(found, ({ path }) => path).map(({ unit, path }) => {
    const ids = union(
      parseUnitText(textOf(live.tree.entries.get(path))).assignments.map(({ section, key }) => `${section}.${key}`),
    );
    return statusDiagnostic('foreign-dropin', { unit, path, ids }, { unit });
  });
}
