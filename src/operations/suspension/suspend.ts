import { existsSync } from 'node:fs';
import {
  type DesiredUnit,
  type Diagnostic,
  distinct,
  type Hooks,
  type Scope,
  type Suspension,
  suspensionNotice,
} from '../../../reconciler/index.js';
import { isRoot } from '../../host/accounts.js';
import { callerScope, isVisible, type ScopeContext } from '../../host/scope-context.js';
import { agentsFolder } from '../../host/state/paths.js';
import { isWatched } from '../../host/state/suspensions.js';
import { resolveNames } from '../request/unit-names.js';
import { noSuchUser, resolveLiveScope } from '../session/scopes.js';
import type { Session } from '../session/session.js';
import { readLastGood } from '../stored/generations.js';
import { findStored, type Selection } from '../stored/projects.js';
import { awaitApply, isWatchedInScope, resumeInScope, suspendInScope, suspensionsInScope } from './in-scope.js';

export interface SuspensionRequest extends Selection {
  /** None means everything. */
  units: string[];
}

export interface SuspensionResult {
  changed: boolean;
  /** A notice for each suspension that is in force now. */
  diagnostics: Diagnostic[];
}

/** Once this returns, no pass is under way that the suspensions would have stopped. */
export async function suspend(session: Session, request: SuspensionRequest, hooks: Hooks): Promise<SuspensionResult> {
  const owner = await ownerScope(request);
  const stored = await storedBelow(session, owner, request);
  const known = request.units.length > 0 ? await unitsIn(session, stored) : [];
  const units = resolveNames({ units: known }, request.units, { allowUnknown: known.length === 0 });
  const suspension: Suspension = { project: request.project, since: new Date().toISOString(), by: 'suspend' };
  const added = units.length > 0 ? units.map((unit) => ({ ...suspension, unit })) : [suspension];
  const { changed, suspensions } = await session.runAsOwner(suspendInScope, owner, added);
  for (const context of stored) await session.runAsOwner(awaitApply, context, undefined, hooks);
  return { changed, diagnostics: suspensions.map(suspensionNotice) };
}

/** A rollback stores its suspension in the scope that it changed, so all scopes are looked at. */
export async function resume(session: Session, request: SuspensionRequest): Promise<SuspensionResult> {
  const owner = await ownerScope(request);
  const stored = await findStored(session, request);
  const known = request.units.length > 0 ? await unitsIn(session, await storedBelow(session, owner, request)) : [];
  const units = resolveNames({ units: known }, request.units, { allowUnknown: true });
  const result: SuspensionResult = { changed: false, diagnostics: [] };
  for (const context of distinct([owner, ...stored], ({ account }) => account?.uid ?? 0)) {
    // Where nothing is suspended, sudo need not ask.
    const seen = isVisible(context)
      ? await session.runAsCaller(suspensionsInScope, context, undefined).catch(() => undefined)
      : undefined;
    if (seen?.length === 0) continue;
    const { changed, suspensions } = await session.runAsOwner(resumeInScope, context, {
      project: request.project,
      units,
    });
    result.changed ||= changed;
    result.diagnostics.push(...suspensions.map(suspensionNotice));
  }
  return { ...result, diagnostics: distinct(result.diagnostics) };
}

/** Keeps an agent that has applied these scopes from undoing their rollback, and returns the notice of it. */
export async function suspendForRollback(session: Session, contexts: ScopeContext[]): Promise<Diagnostic[]> {
  const project = contexts[0]?.project ?? '';
  const suspension: Suspension = { project, since: new Date().toISOString(), by: 'rollback' };
  const system: ScopeContext = { scope: 'system', project };
  const notices: Diagnostic[] = [];
  // Root's suspension stops root's agent in every scope.
  for (const context of isRoot() && isWatched(system) ? [system, ...contexts] : contexts) {
    if (!(await session.runAsOwner(isWatchedInScope, context, undefined))) continue;
    const { suspensions } = await session.runAsOwner(suspendInScope, context, [suspension]);
    notices.push(...suspensions.filter((other) => other.project === project && !other.unit).map(suspensionNotice));
  }
  return distinct(notices);
}

/** Where a suspension is stored. Without `--scope`, that is with the caller's own agent if there is one, and else root's. */
async function ownerScope({ scope }: Selection): Promise<ScopeContext> {
  const own = await callerScope();
  const usual: Scope = existsSync(agentsFolder(own)) ? own.scope : 'system';
  const context = await resolveLiveScope(scope ?? usual);
  if (!context) throw noSuchUser(scope ?? usual);
  return context;
}

function storedBelow(session: Session, owner: ScopeContext, { project, scope }: Selection): Promise<ScopeContext[]> {
  return findStored(session, { project, scope: scope ?? (owner.account && owner.scope) });
}

async function unitsIn(session: Session, contexts: ScopeContext[]): Promise<DesiredUnit[]> {
  const units: DesiredUnit[] = [];
  for (const context of contexts)
    units.push(...((await session.runAsOwner(readLastGood, context, undefined))?.desired.units ?? []));
  return units;
}
