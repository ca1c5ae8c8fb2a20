import { type Desired, type Scope, scopesOf } from '../model/desired.js';

/** A project and its scopes: enough to find its generations without the manifests. */
export interface ProjectRef {
  project: string;
  scopes: Scope[];
}

export function projectRefOf(desired: Desired): ProjectRef {
  return { project: desired.project, scopes: scopesOf(desired) };
}
