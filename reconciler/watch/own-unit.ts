import type { Desired, DesiredUnit, Scope } from '../model/desired.js';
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

export function isEntryOf({ name, scope }: DesiredUnit, own: OwnUnit): boolean {
  return own.scopes.includes(scope) && (name === own.name || name === templateOf(own.name));
}
