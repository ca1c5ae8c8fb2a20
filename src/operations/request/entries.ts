import { type Desired, entriesOf, mapEntries, type Scope, scopesOf } from '../../../reconciler/index.js';

/** The entries of some scopes. A user's worker and state get no secret that their own entries do not hold. */
export function entriesIn(desired: Desired, scopes: Scope[]): Desired {
  const chosen = mapEntries(desired, (entries) => entries.filter(({ scope }) => scopes.includes(scope)));
  if (scopes.includes('system') || scopesOf(desired).every((scope) => scopes.includes(scope))) return chosen;
  const text = desired.secrets.length > 0 ? JSON.stringify(entriesOf(chosen)) : '';
  // A secret may be quoted or escaped where it stands, but its runs of letters and digits stay whole.
  const isUsed = (secret: string): boolean =>
    (secret.match(/[a-z\d]+/gi) ?? [secret]).every((run) => text.includes(run));
  return { ...chosen, secrets: desired.secrets.filter(isUsed) };
}
