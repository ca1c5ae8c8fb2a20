import {
  formatTimespan,
  hasCode,
  type HistoryEntry,
  type ProjectStatus,
  type StatusReport,
  type UnitStatusReport,
} from '../../reconciler/index.js';
import { displayName } from './changes.js';
import { diagnosticLines } from './diagnostics.js';
import { paragraphs, printable, type Style, table } from './style.js';

export function statusText(
  { projects, units, diagnostics }: StatusReport,
  style: Style,
  now: number = Date.now(),
): string {
  const heading = ['UNIT', 'WANTED', 'ACTUAL', 'ENABLEMENT', 'UPTIME', 'RESTARTS', 'DRIFT'];
  // A pending restart has its place in the table.
  const notices = diagnostics.filter(
    (diagnostic) =>
      diagnostic.severity !== 'error' &&
      !(hasCode('pending')(diagnostic) && units.some(({ unit, pending }) => unit === diagnostic.unit && pending)),
  );
  return paragraphs(
    projects.map(projectLine),
    units.length > 0 ? table([heading, ...units.map((unit) => unitRow(unit, now))], style) : ['No units.'],
    diagnosticLines(notices, style),
  );
}

export function historyText(entries: HistoryEntry[], style: Style): string {
  if (entries.length === 0) return 'No generations.\n';
  const rows = entries.map(({ project, scope, generation, time, revision, summary, current }) => [
    project,
    scope,
    `${generation}${current ? ' (current)' : ''}`,
    time.replace(/T(.*)\.\d+Z/, ' $1 UTC') || '-',
    revision ?? '-',
    summary,
  ]);
  return paragraphs(table([['PROJECT', 'SCOPE', 'GENERATION', 'TIME', 'REVISION', 'CHANGES'], ...rows], style));
}

function projectLine({ project, scope, generation, revision, unfinished }: ProjectStatus): string {
  const parts = [
    generation === undefined ? 'at no generation' : `generation ${generation}`,
    revision && `revision ${revision}`,
    unfinished && 'an apply is unfinished',
  ];
  return printable(`Project ${project} (${scope}): ${parts.filter(Boolean).join(', ')}`);
}

function unitRow(report: UnitStatusReport, now: number): string[] {
  const { wanted, active, sub, enablement, since, restarts, drift, pending } = report;
  const uptime = since === undefined ? '-' : formatTimespan(Math.max(0, now - Date.parse(since)));
  const notes = [...drift, ...(pending ? [`${wanted === 'stopped' ? 'stop' : 'restart'} pending: ${pending}`] : [])];
  return [
    displayName(report),
    wanted,
    `${active} (${sub})`,
    enablement,
    uptime,
    String(restarts),
    notes.join('; ') || '-',
  ];
}
