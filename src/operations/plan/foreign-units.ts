import { isReason, stepsOf } from '../../../reconciler/index.js';
import { isVisible, type ScopeContext } from '../../host/scope-context.js';
import { splitByScope } from '../request/request.js';
import type { ApplyRequest } from '../request/types.js';
import type { Session } from '../session/session.js';
import { planOnHost, type PlanRequest } from './on-host.js';

/** A unit with a file that the project did not write. */
export interface ForeignUnit {
  unit: string;
  /** Otherwise the file has the settings that the manifests ask for. */
  differs: boolean;
}

/** The units of a request that an apply would have to take over, those that differ first. */
export async function findForeignUnits(session: Session, request: ApplyRequest): Promise<ForeignUnit[]> {
  const policy = { ...request.policy, adopt: false };
  const found: ForeignUnit[] = [];
  for (const { context, desired, isNew } of await splitByScope(session, request))
    if (isVisible(context) && !isNew)
      found.push(...(await session.runAsCaller(foreignUnitsInScope, context, { desired, policy })));
  return found.sort((first, second) => Number(second.differs) - Number(first.differs));
}

export async function foreignUnitsInScope(context: ScopeContext, request: PlanRequest): Promise<ForeignUnit[]> {
  const { diagnostics, stages } = await planOnHost(context, request);
  const differing = diagnostics.filter(({ option }) => option?.name === 'adopt');
  const equal = stepsOf(stages).filter(({ reason }) => isReason(reason, 'taken-over'));
  return [
    ...differing.flatMap(({ unit }) => (unit === undefined ? [] : { unit, differs: true })),
    ...equal.flatMap(({ unit }) => (unit === undefined ? [] : { unit, differs: false })),
  ];
}
