import { DEFAULT_POLICY } from '../../../reconciler/policy.js';
import { type Diagnostic, SysinitError } from '../../../reconciler/problem.js';
import type { UnitStatusReport } from '../../../reconciler/status.js';
import { isRoot } from '../../host/accounts.js';
import { requireManager } from '../../host/systemctl.js';
import { unreadableScope } from '../plan/plan.js';
import { type ApplyRequest, type ScopeRequest, splitByScope } from '../request/request.js';
import type { ProjectStatus } from '../scope-operations.js';
import { isOwn, isVisible, type Session } from '../session/session.js';
import { findStored, inScopeOf, notApplied, nothingIn, type Selection } from '../stored/projects.js';
import { suspensionNotices } from '../suspension/suspend.js';

export interface StatusReport {
  projects: ProjectStatus[];
  units: UnitStatusReport[];
  diagnostics: Diagnostic[];
}

/** How the host stands against a job or, without one, against what was applied last. */
export async function reportStatus(
  session: Session,
  query: Selection & { request?: ApplyRequest },
): Promise<StatusReport> {
  const { request } = query;
  const report: StatusReport = { projects: [], units: [], diagnostics: [] };
  const parts = request ? await splitByScope(session, request) : await lastApplied(session, query);
  for (const { context, desired } of parts) {
    if (!isVisible(context)) {
      report.diagnostics.push(unreadableScope(context));
      continue;
    }
    const { standing, units, diagnostics } = await session.runAsCaller('status', context, {
      desired,
      policy: request?.policy ?? DEFAULT_POLICY,
    });
    const isPresent = units.length + diagnostics.length > 0 || standing.unfinished || standing.generation !== undefined;
    if (isPresent) report.projects.push(standing);
    report.units.push(...units);
    report.diagnostics.push(...diagnostics);
  }
  const contexts = parts.map(({ context }) => context);
  report.diagnostics.push(...(await suspensionNotices(session, contexts)));
  return report;
}

async function lastApplied(session: Session, selection: Selection): Promise<ScopeRequest[]> {
  requireManager({});
  const stored = await findStored(session, selection);
  const readable = stored.filter((context) => isRoot() || isOwn(context));
  if (readable.length === 0) {
    const why = stored.length > 0 ? 'only root can read what was applied last' : notApplied(selection);
    throw new SysinitError(`there are no manifests to compare with, and ${why}`, { hint: 'name them with -f PATH' });
  }
  const parts: ScopeRequest[] = [];
  for (const context of readable) {
    const entries = await session.runAsOwner('history', context, undefined);
    const number = (entries.find(({ current }) => current) ?? entries.at(-1))?.generation;
    // A first deploy that is unfinished, or was left failing, has no generation, and yet has units to tell of.
    const desired =
      number === undefined ? nothingIn(context) : (await session.runAsOwner('generation', context, { number })).desired;
    parts.push({ context, desired: inScopeOf(context, desired) });
  }
  return parts;
}
