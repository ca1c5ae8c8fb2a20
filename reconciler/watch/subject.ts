import type { Desired, Scope } from '../desired.js';

/** Where the generations of what the agent applies are stored. */
export interface ProjectRef {
  project: string;
  scopes: Scope[];
}

export function projectRefOf({ project, units, files }: Desired): ProjectRef {
  return { project, scopes: [...new Set([...units, ...files].map(({ scope }) => scope))].sort() };
}
