import { isSelected, type Scope, type Step, SysinitError, UNKNOWN_ID } from '../../../reconciler/index.js';
import { noSuchUser, resolveScope } from '../session/scopes.js';
import { entriesIn } from './entries.js';
import { lingerStep, withManager } from './managers.js';
import type { ApplyRequest, ScopeRequest } from './types.js';

/** The part for the scope of a user that the host lacks. Undefined if the request has no need of it. */
export function partForNewUser({ desired, policy }: ApplyRequest, scope: Scope): ScopeRequest | undefined {
  const name = scope.slice('user:'.length);
  const user = desired.accounts?.find((account) => account.kind === 'user' && account.name === name);
  if (!user) throw noSuchUser(scope, 'list the user under "users", or create it first');
  const own = entriesIn(desired, [scope]);
  if (policy.only && !own.units.some((unit) => isSelected(policy, unit))) return undefined;
  if (policy.only) throw noSuchUser(scope, 'apply once without naming units, which makes it');
  const home = desired.directories?.find(
    ({ path, owner, scope: where }) => path === user.home && owner === name && where === 'system',
  );
  if (!home) {
    throw new SysinitError(`the scope ${scope} needs a home that ${name} can write to, and making a user makes none`, {
      hint: `give the user a home, and list that in the system's scope with "directory: true" and "owner: ${name}"`,
    });
  }
  const account = { name, uid: UNKNOWN_ID, gid: UNKNOWN_ID, home: home.path };
  const linger: Step = { ...lingerStep(scope, account), unit: undefined };
  return { context: { scope, project: desired.project, account }, desired: own, linger, isNew: true };
}

/** The same part, once its user has been made. */
export async function withUserMade(
  request: ApplyRequest,
  { context: { scope }, desired }: ScopeRequest,
): Promise<ScopeRequest> {
  const context = await resolveScope(request, scope);
  const part = context && withManager({ context, desired }, request.policy);
  if (!part) throw noSuchUser(scope);
  return part;
}
