import { type Change, type FailedAttempt, type HistoryEntry, union } from '../../reconciler/index.js';
import { changeLines } from './changes.js';
import { table, wrap } from './layout.js';
import { paragraphs, printable, shortRevision, type Style } from './style.js';

type Dated = HistoryEntry | FailedAttempt;

export function historyText(entries: HistoryEntry[], style: Style, attempts: FailedAttempt[] = []): string {
  const titleOf = ({ project, scope }: Dated): string => printable(`Project ${project} (${scope})`);
  const blocks = union([...entries, ...attempts].map(titleOf)).flatMap((title) => {
    const rows = entries
      .filter((entry) => titleOf(entry) === title)
      .map((entry) => [`${entry.generation}${entry.current ? ' (current)' : ''}`, ...stampOf(entry), entry.summary]);
    const failed = attempts
      .filter((attempt) => titleOf(attempt) === title)
      .map((attempt) => [attempt.outcome, ...stampOf(attempt), attempt.cause]);
    return [
      wrap(title),
      rows.length > 0
        ? table([['GENERATION', 'TIME (UTC)', 'REVISION', 'CHANGES'], ...rows], style)
        : ['No generations.'],
      failed.length > 0 ? table([['ATTEMPT', 'TIME (UTC)', 'REVISION', 'CAUSE'], ...failed], style) : [],
    ];
  });
  return paragraphs(...(blocks.length > 0 ? blocks : [['No generations.']]));
}

export function generationText(
  { generation, changes }: { generation: number; changes: Change[] },
  style: Style,
): string {
  const lines = changes.flatMap((change) => changeLines(change, style));
  return paragraphs(lines.length > 0 ? lines : [`Generation ${generation} changed no file and no setting.`]);
}

function stampOf({ time, revision }: Dated): string[] {
  return [time.replace(/T(\d\d:\d\d).*/, ' $1') || '-', shortRevision(revision ?? '-')];
}
