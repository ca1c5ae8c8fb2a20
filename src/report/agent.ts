import { type AgentStatus, listOf } from '../../reconciler/index.js';
import { printable, shortRevision, type Style } from './style.js';

/** One line, as `systemctl status` shows it. */
export function agentSummary(status: AgentStatus): string {
  const troubles = troublesOf(status, shortRevision);
  const at = status.revision === undefined ? [] : [`at ${shortRevision(status.revision)}`];
  return (troubles.length > 0 ? [...troubles, ...at] : [['in sync', ...at].join(' ')]).join('; ');
}

export function agentLines(status: AgentStatus, style: Style): string[] {
  const { source, revision } = status;
  const troubles = troublesOf({ ...status, suspended: false }, (whole) => whole);
  return [
    printable(`Agent: follows ${source}${revision === undefined ? '' : `, at ${revision}`}`),
    ...troubles.map((line) => style.red(printable(`  ${line}`))),
  ];
}

export function troublesOf(
  { service, refused, sourceFault, fault, failing, suspended }: AgentStatus,
  show: (revision: string) => string,
): string[] {
  const what = refused?.revision === undefined ? 'the new manifests' : show(refused.revision);
  return [
    service?.isDown && `${service.name} is not running`,
    suspended && 'suspended',
    refused && `${refused.reason === 'rolled-back' ? 'rolled back' : 'refused'} ${what}: ${refused.cause}`,
    fault && `failing: ${fault}`,
    sourceFault && `cannot read its source: ${sourceFault}`,
    failing.length > 0 && `${listOf(failing)} ${failing.length > 1 ? 'keep' : 'keeps'} dying`,
  ].filter((line) => typeof line === 'string');
}
