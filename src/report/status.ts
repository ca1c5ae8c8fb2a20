import {
  type Diagnostic,
  formatTimespan,
  hasCode,
  isDriftNotice,
  isRollbackFailure,
  isSuspensionNotice,
  listOf,
  type ProjectStatus,
  type StatusReport,
  union,
  type UnitStatusReport,
} from '../../reconciler/index.js';
import { agentLines, troublesOf } from './agent.js';
import { displayName } from './changes.js';
import { diagnosticLines } from './diagnostics.js';
import { table, wrap } from './layout.js';
import { paragraphs, printable, shorten, shortRevision, type Style } from './style.js';

const LONGEST_STATE = 100;

export function statusText(
  { agents = [], projects, units, diagnostics }: StatusReport,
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
    [...agents.flatMap((agent) => agentLines(agent, style)), ...projects.map(projectLine)].flatMap((line) =>
      wrap(line),
    ),
    units.length > 0 ? table([heading, ...units.map((unit) => unitRow(unit, now))], style) : ['No units.'],
    // A quoted line of a manifest could not be wrapped.
    diagnosticLines(
      notices.map((notice) => ({ ...notice, excerpt: undefined })),
      style,
    ).flatMap((line) => wrap(line)),
  );
}

/** One line a host, with the first thing that is amiss there. */
export function statusOverview(reports: [host: string, report: StatusReport | undefined][], style: Style): string {
  const rows = reports.map(([host, report]) => {
    if (!report) return [host, '-', '-', '-', 'no answer'];
    const { projects, units } = report;
    const wanted = units.filter((unit) => unit.wanted === 'started');
    const listed = (values: (string | number | undefined)[]): string =>
      union(values.flatMap((value) => value ?? [])).join(', ') || '-';
    return [
      host,
      listed(projects.map(({ generation }) => generation)),
      listed(projects.map(({ revision }) => revision && shortRevision(revision))),
      `${wanted.filter(({ active }) => active === 'active').length} of ${wanted.length}`,
      shorten(troubleOf(report) ?? 'in sync', LONGEST_STATE),
    ];
  });
  return paragraphs(table([['HOST', 'GENERATION', 'REVISION', 'ACTIVE', 'STATE'], ...rows], style));
}

function troubleOf({ agents = [], projects, units, diagnostics }: StatusReport): string | undefined {
  const named = (what: string, some: UnitStatusReport[]): string[] =>
    some.length > 0 ? [`${what}: ${listOf(some.map(displayName), 2)}`] : [];
  return [
    ...agents.flatMap((agent) => troublesOf(agent)),
    ...diagnostics.filter(({ severity }) => severity === 'error').map(({ message }) => message),
    ...diagnostics.filter(isRollbackFailure).map(({ message }) => message),
    ...projects.flatMap(({ unfinished }) => (unfinished ? 'an apply is unfinished' : [])),
    ...named(
      'drift',
      units.filter(({ drift }) => drift.length > 0),
    ),
    ...diagnostics.filter(isStatusNews).map(({ message }) => message),
    ...named(
      'pending',
      units.filter(({ pending }) => pending !== undefined),
    ),
    ...named(
      'failed',
      units.filter(({ active }) => active === 'failed'),
    ),
  ][0];
}

/** Drift outside the units, a suspension, or a part that could not be seen. */
function isStatusNews(diagnostic: Diagnostic): boolean {
  return isDriftNotice(diagnostic) || isSuspensionNotice(diagnostic) || hasCode('uncompared')(diagnostic);
}

function projectLine({ project, scope, generation, revision, unfinished }: ProjectStatus): string {
  const parts = [
    generation === undefined ? 'at no generation' : `generation ${generation}`,
    revision && `revision ${shortRevision(revision)}`,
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
