import { existsSync, readdirSync } from 'node:fs';
import { isAbsolute } from 'node:path';
import { isProjectName } from '../../../reconciler/index.js';
import { onDisk } from '../files/root.js';
import { runtimeDirOf, type ScopeContext } from '../scope-context.js';

/** Where root, or the user of a user's scope, keeps all that sysinit stores. */
export function stateHome({ account }: Pick<ScopeContext, 'account'>): string {
  if (!account) return '/var/lib/sysinit';
  const { XDG_STATE_HOME: chosen = '' } = process.env;
  return `${isAbsolute(chosen) ? chosen.replace(/\/+$/, '') : `${account.home}/.local/state`}/sysinit`;
}

export function agentsFolder(context: ScopeContext): string {
  return `${stateHome(context)}/agent`;
}

export function stateFolder(context: ScopeContext): string {
  return `${scopeFolder(context)}/${context.project}`;
}

/** The projects that have been applied in a scope. */
export function storedProjects(context: ScopeContext): string[] {
  const folder = onDisk(context.root, scopeFolder(context));
  return existsSync(folder) ? readdirSync(folder).filter(isProjectName).sort() : [];
}

/** All projects of a scope share it. It is in memory, so that a full or read-only disk cannot keep us from it. */
export function lockPath(context: ScopeContext): string {
  const folder = context.root === undefined ? runtimeDirOf(context) : onDisk(context.root, stateHome(context));
  return `${folder}/sysinit-${kindOf(context)}.lock`;
}

function scopeFolder(context: ScopeContext): string {
  return `${stateHome(context)}/${kindOf(context)}`;
}

function kindOf({ account, scope }: ScopeContext): string {
  return account ? 'user' : scope;
}
