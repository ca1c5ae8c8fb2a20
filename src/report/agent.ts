import { type AgentStatus, listOf } from '../../reconciler/index.js';
import { printable, shortRevision, type Style } from './style.js';

/** One line, as `systemctl status` shows it. */
export function agentSummary(status: AgentStatus): string {
  const troubles = troublesOf(status);
  const at = status.revision === undefined ? [] : [`at ${shortRevision(status.revision)}`];
  return (troubles.length > 0 ? [...troubles, ...at] : [['in sync', ...at].join(' ')]).join('; ');
}

export function agentLines(status: AgentStatus, style: Style): string[] {
  const { source, revision } = status;
  const troubles = troublesOf({ ...status, suspended: false });
  return [
    printable(`Agent: follows ${source}${revision === undefined ? '' : `, at ${shortRevision(revision)}`}`),
    ...troubles.map((line) => style.red(printable(`  ${line}`))),
  ];
}

export function troublesOf({ service, refused, sourceFault, fault, failing, suspended }: AgentStatus): string[] {
  const what = refused?.revision === undefined ? 'the new manifests' : shortRevision(refused.revision);
  return [
    service?.isDown && `${service.name} is not running`,
    suspended && 'suspended',
    refused && `${fateOf(refused)} ${what}: ${refused.cause}`,
    fault && `failing: ${fault}`,
    sourceFault && `cannot read its source: ${sourceFault}`,
    failing.length > 0 && `${listOf(failing)} ${failing.length > 1 ? 'keep' : 'keeps'} dying`,
  ].filter((line) => typeof line === 'string');
}

/** What became of a revision that is not in force. */
export function fateOf({ reason, rollbackFailed }: NonNullable<AgentStatus['refused']>): string {
  if (rollbackFailed) return 'failed to roll back';
  return reason === 'rolled-back' ? 'rolled back' : 'refused';
}
