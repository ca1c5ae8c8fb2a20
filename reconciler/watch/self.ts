import type { ApplyResult } from '../apply/result.js';
import type { Desired, DesiredUnit, Scope } from '../desired.js';
import { templateOf } from '../unit/name.js';

/** The service that the agent runs in. */
export interface OwnUnit {
  name: string;
  /** Each way that manifests may spell its scope. */
  scopes: Scope[];
}

/** Keeps an apply from ending the process that makes it: the agent's unit is written, but not stopped or pruned. */
export function protectOwnUnit({ units }: Desired, own: OwnUnit | undefined): { spare: string[]; skip: string[] } {
  if (!own) return { spare: [], skip: [] };
  // With `--once`, it is the timer that keeps the agent alive.
  const vital = [own.name, own.name.replace(/\.service$/, '.timer')];
  const isListed = (name: string): boolean => units.some((unit) => isEntryOf(unit, { ...own, name }));
  const skip = vital.filter((name) => !isListed(name)).flatMap((name) => [name, templateOf(name) ?? []].flat());
  return { spare: [own.name], skip };
}

/** What the agent owes its own unit, once all else is done. */
export function ownUnitAction(
  { units }: Desired,
  { diagnostics }: ApplyResult,
  own: OwnUnit | undefined,
): 'restart' | 'stop' | undefined {
  const entry = own && units.find((unit) => isEntryOf(unit, own));
  if (!entry) return undefined;
  if (entry.state === 'stopped') return 'stop';
  const isPending = diagnostics.some(({ code, unit }) => code === 'pending' && unit === own.name);
  return isPending && entry.onChange !== 'manual' ? 'restart' : undefined;
}

function isEntryOf({ name, scope }: DesiredUnit, own: OwnUnit): boolean {
  return own.scopes.includes(scope) && (name === own.name || name === templateOf(own.name));
}
