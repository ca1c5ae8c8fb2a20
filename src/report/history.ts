import type { Change, FailedAttempt, HistoryEntry } from '../../reconciler/index.js';
import { changeLines } from './changes.js';
import { paragraphs, type Style, table } from './style.js';

export function historyText(entries: HistoryEntry[], style: Style, attempts: FailedAttempt[] = []): string {
  const rows = entries.map(({ project, scope, generation, time, revision, summary, current }) => [
    project,
    scope,
    `${generation}${current ? ' (current)' : ''}`,
    shownTime(time),
    revision ?? '-',
    summary,
  ]);
  const failed = attempts.map(({ project, scope, outcome, time, revision, cause }) => [
    project,
    scope,
    outcome,
    shownTime(time),
    revision ?? '-',
    cause,
  ]);
  return paragraphs(
    rows.length > 0
      ? table([['PROJECT', 'SCOPE', 'GENERATION', 'TIME', 'REVISION', 'CHANGES'], ...rows], style)
      : ['No generations.'],
    failed.length > 0 ? table([['PROJECT', 'SCOPE', 'ATTEMPT', 'TIME', 'REVISION', 'CAUSE'], ...failed], style) : [],
  );
}

export function generationText(
  { generation, changes }: { generation: number; changes: Change[] },
  style: Style,
): string {
  const lines = changes.flatMap((change) => changeLines(change, style));
  return paragraphs(lines.length > 0 ? lines : [`Generation ${generation} changed no file and no setting.`]);
}

function shownTime(time: string): string {
  return time.replace(/T(.*)\.\d+Z/, ' $1 UTC') || '-';
}
