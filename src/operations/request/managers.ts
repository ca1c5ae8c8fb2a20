import { existsSync, statSync } from 'node:fs';
import {
  type Desired,
  isSelected,
  type PlanPolicy,
  type Scope,
  type Step,
  SysinitError,
} from '../../../reconciler/index.js';
import type { Account } from '../../host/accounts.js';
import { hasManager, isVisible, runtimeDirOf, type ScopeContext } from '../../host/scope-context.js';
import { lingers } from '../../host/systemd/linger.js';
import { isManagerRunning, requireManager } from '../../host/systemd/systemctl.js';
import type { ScopeRequest } from './types.js';

/**
 * Sees to it that a part will find its manager running. Undefined if that manager is down, and the request has no need
 * of it. Lingering starts all of a user's enabled units, so a request that only removes never turns it on.
 */
export function withManager(part: ScopeRequest, policy: PlanPolicy): ScopeRequest | undefined {
  const { context, desired } = part;
  const { account, scope } = context;
  if (hasManager(context)) requireManager({});
  if (!account) return part;
  const aim = aimOf(desired, policy);
  if (aim === 'provide' && scope !== 'user' && !(lingers(account) && isRunning(context, account)))
    return { ...part, linger: lingerStep(scope, account) };
  if (isRunning(context, account)) return part;
  if (aim === 'nothing') return undefined;
  if (scope === 'user') requireManager(context);
  throw new SysinitError(`the user ${account.name} has no systemd manager running`, {
    hint: `start it with "sudo systemctl start user@${account.uid}.service"`,
  });
}

/** Refuses `--root /`: its files would count as applied, and the running units would never be restarted for them. */
export function refuseRunningRoot(root: string): void {
  if (!isManagerRunning({})) return;
  // In a chroot, `/` is an image although the manager outside can be seen.
  const [image, running] = [statSync(root), statSync(existsSync('/proc/1/root/') ? '/proc/1/root/' : '/')];
  if (image.dev !== running.dev || image.ino !== running.ino) return;
  throw new SysinitError(`--root names "${root}", which is the running system and no image`, {
    hint: 'leave --root out to apply here',
  });
}

/** What a request has to do in a scope where no unit runs. */
function aimOf({ units }: Desired, policy: PlanPolicy): 'provide' | 'remove' | 'nothing' {
  if (policy.only === undefined) return 'provide';
  const overrides = units.filter((entry) => isSelected(policy, entry)).map(({ name }) => policy.override?.[name]);
  if (overrides.some((wanted) => !wanted || wanted.write || wanted.enabled)) return 'provide';
  const unloads = policy.prune && policy.override;
  return unloads || overrides.some((wanted) => wanted?.enabled === false) ? 'remove' : 'nothing';
}

/** Another user's runtime folder is closed to us, but it comes and goes with their manager. */
function isRunning(context: ScopeContext, account: Account): boolean {
  return isVisible(context) ? isManagerRunning(context) : existsSync(runtimeDirOf({ account }));
}

export function lingerStep(scope: Scope, { name, uid }: Account): Step {
  const reason = `the units of ${name} must run without a login`;
  return { action: 'linger', scope, unit: `user@${uid}.service`, reason };
}
