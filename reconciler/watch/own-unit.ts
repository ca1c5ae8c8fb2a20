import type { Desired, DesiredUnit, Scope } from '../model/desired.js';
import { hasCode } from '../model/diagnostic.js';
import type { ApplyResult } from '../model/result.js';
import { templateOf } from '../unit/name.js';

/** The service that the agent runs in. */
export interface OwnUnit {
  name: string;
  /** Each way that manifests may spell its scope. */
  scopes: Scope[];
}

/** Keeps an apply from ending the process that makes it: the agent's unit is written, but not stopped or pruned. */
export function protectOwnUnit(
  { units }: Desired,
  own: OwnUnit | undefined,
): { keepRunning: string[]; skip: string[] } {
  if (!own) return { keepRunning: [], skip: [] };
  // With `--once`, it is the timer that keeps the agent alive.
  const vital = [own.name, own.name.replace(/\.service$/, '.timer')];
  const isListed = (name: string): boolean => units.some((unit) => isEntryOf(unit, { ...own, name }));
  const skip = vital.filter((name) => !isListed(name)).flatMap((name) => [name, templateOf(name) ?? []].flat());
  return { keepRunning: [own.name], skip };
}

/** What the agent must do to its own unit, once all else is done. */
export function ownUnitAction(
  { units }: Desired,
  { diagnostics }: ApplyResult,
  own: OwnUnit | undefined,
): 'restart' | 'stop' | undefined {
  const entry = own && units.find((unit) => isEntryOf(unit, own));
  if (!entry) return undefined;
  if (entry.state === 'stopped') return 'stop';
  const isPending = diagnostics.filter(hasCode('pending')).some(({ unit }) => unit === own.name);
  return isPending && entry.onChange !== 'manual' ? 'restart' : undefined;
}

function isEntryOf({ name, scope }: DesiredUnit, own: OwnUnit): boolean {
  return own.scopes.includes(scope) && (name === own.name || name === templateOf(own.name));
}
