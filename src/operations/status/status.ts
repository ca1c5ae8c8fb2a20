import {
  DEFAULT_POLICY,
  emptyDesired,
  type ProjectStatus,
  reportStatus,
  type StatusReport,
  SysinitError,
} from '../../../reconciler/index.js';
import { isRoot } from '../../host/accounts.js';
import { isOwn, isVisible, type ScopeContext } from '../../host/scope-context.js';
import { openHost } from '../../host/systemd/host.js';
import { requireManager } from '../../host/systemd/systemctl.js';
import { planOnHost, type PlanRequest } from '../plan/on-host.js';
import { unreadableScope } from '../plan/plan.js';
import { withSharedPaths } from '../plan/shared-paths.js';
import { operationDiagnostic } from '../request/messages.js';
import { splitByScope } from '../request/request.js';
import type { ApplyRequest, ScopeRequest } from '../request/types.js';
import type { Session } from '../session/session.js';
import { readGeneration, readHistory } from '../stored/generations.js';
import { findStored, notApplied, type Selection } from '../stored/projects.js';
import { suspensionNotices } from '../suspension/notices.js';
import { findAgents } from './agents.js';
import { assumeUnknownsMatch } from './unknowns.js';

/** Compares the host with a request or, without one, with what was applied last. */
export async function statusOfHost(
  session: Session,
  query: Selection & { request?: ApplyRequest },
): Promise<StatusReport> {
  const { request } = query;
  const agents = await findAgents(request?.desired.project ?? query.project);
  const refused = agents.find((agent) => agent.refused)?.refused;
  const report: StatusReport = {
    ...(agents.length > 0 && { agents, refused }),
    projects: [],
    units: [],
    diagnostics: [],
  };
  const parts = request ? await splitByScope(session, request) : await lastApplied(session, query, agents.length > 0);
  const policy = request?.policy ?? DEFAULT_POLICY;
  for (const { context, desired, isNew } of await withSharedPaths(session, parts, { policy })) {
    if (isNew) {
      report.diagnostics.push(operationDiagnostic('user-not-made', { scope: context.scope }));
      continue;
    }
    if (request && !isVisible(context)) {
      report.diagnostics.push(unreadableScope(context));
      continue;
    }
    const { project, units, diagnostics } = await session[request ? 'runAsCaller' : 'runAsOwner'](
      statusInScope,
      context,
      { desired, policy },
    );
    const isPresent = units.length + diagnostics.length > 0 || project.unfinished || project.generation !== undefined;
    if (isPresent) report.projects.push(project);
    report.units.push(...units);
    report.diagnostics.push(...diagnostics);
  }
  const contexts = parts.flatMap(({ context, isNew }) => (isNew ? [] : context));
  report.diagnostics.push(...(await suspensionNotices(session, contexts)));
  return report;
}

export async function statusInScope(
  context: ScopeContext,
  request: PlanRequest,
): Promise<Omit<StatusReport, 'projects'> & { project: ProjectStatus }> {
  const { reader } = openHost(context);
  const { desired, unknownUnits } = await assumeUnknownsMatch(reader, request.desired);
  const plan = await planOnHost(context, { ...request, desired });
  const { generation, revision, pendingTransaction } = plan.context.live.state;
  const project = {
    project: context.project,
    scope: context.scope,
    generation: generation?.number,
    revision,
    unfinished: pendingTransaction !== undefined,
  };
  return { project, ...(await reportStatus(reader, plan, unknownUnits)) };
}

async function lastApplied(session: Session, selection: Selection, hasAgents: boolean): Promise<ScopeRequest[]> {
  requireManager({});
  const stored = await findStored(session, selection);
  if (stored.length === 0 && !hasAgents) throw noManifests(notApplied(selection));
  const own = stored.filter((context) => isRoot() || isOwn(context));
  // sudo is asked only if there would be nothing to show without it.
  const readable = own.length > 0 ? own : stored;
  for (const context of own.length > 0 ? [] : stored)
    await session
      .gainRights(context)
      .catch(() => Promise.reject(noManifests('only root can read what was applied last')));
  const parts: ScopeRequest[] = [];
  for (const context of readable) {
    const entries = await session.runAsOwner(readHistory, context, undefined);
    const number = (entries.find(({ current }) => current) ?? entries.at(-1))?.generation;
    // A first deploy that is unfinished, or was left failing, has no generation, and yet has units to show.
    const generation = number === undefined ? undefined : await session.runAsOwner(readGeneration, context, { number });
    parts.push({ context, desired: generation?.listed ?? emptyDesired(context.project) });
  }
  return parts;
}

function noManifests(why: string): SysinitError {
  return new SysinitError(`there are no manifests to compare with, and ${why}`, { hint: 'name them with -f PATH' });
}
