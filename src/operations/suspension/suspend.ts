import { existsSync } from 'node:fs';
import type { DesiredUnit, Scope } from '../../../reconciler/desired.js';
import { type Diagnostic, diagnosticFrom } from '../../../reconciler/problem.js';
import { distinct } from '../../../reconciler/watch/distinct.js';
import {
  isSuspended,
  suspendedUnits,
  type Suspension,
  suspensionNotice,
  suspensionsFor,
} from '../../../reconciler/watch/suspension.js';
import { isRoot } from '../../host/accounts.js';
import { callerScope, type ScopeContext } from '../../host/scope-context.js';
import { agentsFolder } from '../../host/state/paths.js';
import { isWatched } from '../../host/state/suspensions.js';
import type { Hooks } from '../machine.js';
import { resolveNames } from '../request/unit-names.js';
import { noSuchUser, resolveLiveScope } from '../session/scopes.js';
import { isVisible, type Session } from '../session/session.js';
import { findStored, type Selection } from '../stored/projects.js';

export interface SuspensionRequest extends Selection {
  /** None means everything. */
  units: string[];
}

export interface SuspensionResult {
  changed: boolean;
  /** A notice for each hold that stands now. */
  diagnostics: Diagnostic[];
}

/** Once this returns, no pass is under way that the holds would have stopped. */
export async function suspend(session: Session, request: SuspensionRequest, hooks: Hooks): Promise<SuspensionResult> {
  const home = await homeOf(request);
  const stored = await storedBelow(session, home, request);
  const known = request.units.length > 0 ? await unitsIn(session, stored) : [];
  const units = resolveNames({ units: known }, request.units, { allowUnknown: known.length === 0 });
  const hold: Suspension = { project: request.project, since: new Date().toISOString(), by: 'suspend' };
  const added = units.length > 0 ? units.map((unit) => ({ ...hold, unit })) : [hold];
  const { changed, holds } = await session.runAsOwner('hold', home, added);
  for (const context of stored) await session.runAsOwner('awaitApply', context, undefined, hooks);
  return { changed, diagnostics: holds.map(suspensionNotice) };
}

/** A rollback leaves its hold in the scope that it changed, so all scopes are looked at. */
export async function resume(session: Session, request: SuspensionRequest): Promise<SuspensionResult> {
  const home = await homeOf(request);
  const stored = await findStored(session, request);
  const known = request.units.length > 0 ? await unitsIn(session, await storedBelow(session, home, request)) : [];
  const units = resolveNames({ units: known }, request.units, { allowUnknown: true });
  const result: SuspensionResult = { changed: false, diagnostics: [] };
  for (const context of eachHomeOnce([home, ...stored])) {
    // Where nothing is held, sudo need not ask.
    const seen = isVisible(context)
      ? await session.runAsCaller('holds', context, undefined).catch(() => undefined)
      : undefined;
    if (seen?.length === 0) continue;
    const { changed, holds } = await session.runAsOwner('release', context, { project: request.project, units });
    result.changed ||= changed;
    result.diagnostics.push(...holds.map(suspensionNotice));
  }
  return { ...result, diagnostics: distinct(result.diagnostics) };
}

/** Keeps an agent that has applied these scopes from undoing their rollback, and gives the notice of it. */
export async function suspendForRollback(session: Session, contexts: ScopeContext[]): Promise<Diagnostic[]> {
  const project = contexts[0]?.project ?? '';
  const hold: Suspension = { project, since: new Date().toISOString(), by: 'rollback' };
  const system: ScopeContext = { scope: 'system', project };
  const notices: Diagnostic[] = [];
  // A hold of root's stops root's agent in every scope.
  for (const context of isRoot() && isWatched(system) ? [system, ...contexts] : contexts) {
    if (!(await session.runAsOwner('isWatched', context, undefined))) continue;
    const { holds } = await session.runAsOwner('hold', context, [hold]);
    notices.push(...holds.filter((other) => other.project === project && !other.unit).map(suspensionNotice));
  }
  return distinct(notices);
}

/** The holds on these projects and scopes. */
export async function suspensionNotices(session: Session, contexts: ScopeContext[]): Promise<Diagnostic[]> {
  const notices: Diagnostic[] = [];
  for (const context of contexts.filter(isVisible)) {
    for (const home of homesOver(context)) {
      await session.runAsCaller('holds', home, undefined).then(
        (holds) => notices.push(...suspensionsFor(holds, context.project).map(suspensionNotice)),
        (error: unknown) => notices.push({ ...diagnosticFrom(error), severity: 'warning' }),
      );
    }
  }
  return distinct(notices);
}

/** A note for units that were stopped by hand, and that an agent would start again. */
export async function restartNotices(
  session: Session,
  { project, stops }: { project: string; stops: { scope: Scope; unit: string }[] },
): Promise<Diagnostic[]> {
  const exposed: string[] = [];
  for (const scope of new Set(stops.map((stop) => stop.scope))) {
    const context = await resolveLiveScope(scope, project);
    if (!context || !isVisible(context) || !(await session.runAsCaller('isWatched', context, undefined))) continue;
    const holds = await Promise.all(homesOver(context).map((home) => session.runAsCaller('holds', home, undefined)));
    const { all, units } = suspendedUnits(suspensionsFor(holds.flat(), project));
    for (const stop of all ? [] : stops)
      if (stop.scope === scope && !isSuspended(units, stop.unit)) exposed.push(stop.unit);
  }
  if (exposed.length === 0) return [];
  const message = `an agent has applied this project, and if it runs it starts ${exposed.join(', ')} again`;
  return [{ severity: 'note', message, hint: 'to keep a unit down, run "sysinit suspend UNIT" before you stop it' }];
}

/** Where the holds on a scope may be: root's agent heeds root's in a user's scope too. */
function homesOver(context: ScopeContext): ScopeContext[] {
  const system: ScopeContext = { scope: 'system', project: context.project };
  return context.account && isWatched(system) ? [system, context] : [context];
}

/** Someone who runs an agent of their own means that one. */
async function homeOf({ scope }: Selection): Promise<ScopeContext> {
  const own = await callerScope();
  const usual: Scope = existsSync(agentsFolder(own)) ? own.scope : 'system';
  const context = await resolveLiveScope(scope ?? usual);
  if (!context) throw noSuchUser(scope ?? usual);
  return context;
}

function storedBelow(session: Session, home: ScopeContext, { project, scope }: Selection): Promise<ScopeContext[]> {
  return findStored(session, { project, scope: scope ?? (home.account && home.scope) });
}

async function unitsIn(session: Session, contexts: ScopeContext[]): Promise<DesiredUnit[]> {
  const units: DesiredUnit[] = [];
  for (const context of contexts)
    units.push(...((await session.runAsOwner('lastGood', context, undefined))?.desired.units ?? []));
  return units;
}

function eachHomeOnce(contexts: ScopeContext[]): ScopeContext[] {
  return [...new Map(contexts.map((context) => [context.account?.uid, context])).values()];
}
