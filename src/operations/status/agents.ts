import { type AgentStatus, distinct } from '../../../reconciler/index.js';
import { callerScope } from '../../host/scope-context.js';
import { readAgentStatuses } from '../../host/state/agent-status.js';

/** Root's agents and the caller's own. Of those that have applied one project, only the latest counts. */
export async function findAgents(project: string | undefined): Promise<AgentStatus[]> {
  const owners = distinct([{ scope: 'system' as const, project: '' }, await callerScope()], ({ scope }) => scope);
  return owners.flatMap((owner) => {
    const all = readAgentStatuses(owner).map(({ status }) => status);
    // One that never got as far as a project was a false start, if another has run since.
    const isLatest = (status: AgentStatus, index: number): boolean =>
      index === (status.project === undefined ? 0 : all.findIndex((other) => other.project === status.project));
    return all.filter(isLatest).filter((status) => (status.project ?? project) === (project ?? status.project));
  });
}
