import { type AgentStatus, distinct } from '../../../reconciler/index.js';
import { callerScope, type ScopeContext } from '../../host/scope-context.js';
import { readAgentStatuses } from '../../host/state/agent-status.js';
import { trySystemctl } from '../../host/systemd/systemctl.js';

/** Root's agents and the caller's own. Of those that have applied one project, only the latest counts. */
export async function findAgents(project: string | undefined): Promise<AgentStatus[]> {
  const system: ScopeContext = { scope: 'system', project: '' };
  const caller = await callerScope();
  const owners = distinct([system, caller], ({ scope }) => scope);
  const agents = owners.flatMap((owner) => {
    const all = readAgentStatuses(owner);
    // One that never got as far as a project was a false start, if another has run since.
    const isLatest = (status: AgentStatus, index: number): boolean =>
      index === (status.project === undefined ? 0 : all.findIndex((other) => other.project === status.project));
    return all.filter(isLatest).filter((status) => (status.project ?? project) === (project ?? status.project));
  });
  for (const { service } of agents)
    if (service)
      service.isDown = !(await trySystemctl(service.isOfUser ? caller : system, ['is-active'], [service.name])).ok;
  return agents;
}
