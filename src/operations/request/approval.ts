import {
  type Change,
  type Diagnostic,
  type PlanReport,
  type Scope,
  type Step,
  union,
} from '../../../reconciler/index.js';
import { displayName } from '../../report/changes.js';
import { stalePlan } from './messages.js';

/** What was reviewed. An apply that would do anything else is refused. */
export type Approval = Pick<PlanReport, 'changes' | 'steps'>;

/** Compares one scope's part of the two plans, or all of them. The order of the manifests' entries does not count. */
export function checkApproval(approved: Approval, plan: Approval, scope?: Scope): Diagnostic[] {
  // Lingering is turned on before a scope's own plan is made. An `adopt` step only keeps a copy, and the plans that
  // earlier releases saved have none.
  const counts = (item: Change | Step): boolean =>
    item.action !== 'adopt' && (scope === undefined || (item.scope === scope && item.action !== 'linger'));
  const byText = ({ changes, steps }: Approval): Map<string, Change | Step> =>
    new Map([...steps, ...changes].filter(counts).map((item) => [canonical(withoutStageOfRemoval(item)), item]));
  const [reviewed, now] = [byText(approved), byText(plan)];
  const only = (these: typeof now, others: typeof now, label: string): string[] =>
    [...these]
      .filter(([text]) => !others.has(text))
      .map(([, item]) =>
        'reason' in item
          ? `${label}: ${`${item.action} ${displayName(item)}`.trim()} (${item.reason})`
          : `the change to ${displayName(item)} is not as reviewed`,
      );
  const differences = union(only(now, reviewed, 'not reviewed'), only(reviewed, now, 'no longer planned'));
  return differences.length > 0 ? [stalePlan(differences)] : [];
}

/**
 * Earlier releases removed a release in the first stage, and their saved plans say so. Removing it later does no harm.
 */
function withoutStageOfRemoval(item: Change | Step): object {
  return item.action === 'remove' ? { ...item, stage: undefined, stageTitle: undefined } : item;
}

/** The same for the same data, in whatever order its keys were written. */
function canonical(item: object): string {
  return JSON.stringify(item, (_key, value: unknown) =>
    typeof value === 'object' && value !== null && !Array.isArray(value)
      ? Object.fromEntries(Object.entries(value).sort(([first], [second]) => (first < second ? -1 : 1)))
      : value,
  );
}
