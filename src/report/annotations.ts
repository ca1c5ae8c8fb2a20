import { relative, resolve } from 'node:path';
import type { Diagnostic } from '../../reconciler/index.js';
import { printable } from './style.js';

/** The commands that make GitHub Actions show errors and warnings on their lines. */
export function annotationLines(
  diagnostics: readonly Diagnostic[],
  workspace = process.env.GITHUB_WORKSPACE ?? '.',
): string[] {
  return diagnostics.flatMap(({ severity, message, hint, place }) => {
    if (severity === 'note') return [];
    const file = place && relative(workspace, resolve(place.file));
    const isInRepository = file !== undefined && !file.startsWith('../') && place?.file !== '<stdin>';
    const where = isInRepository ? ` file=${escape(file, /[%\r\n:,]/g)},line=${place?.line},col=${place?.column}` : '';
    const text = [...message.split('\n'), ...(hint ? [hint] : [])].map(printable).join('\n');
    return `::${severity}${where}::${escape(text, /[%\r\n]/g)}`;
  });
}

/** Lines for the log of GitHub Actions, which would otherwise obey a command anywhere in a manifest's text. */
export function inert(lines: string[]): string[] {
  if (!lines.some((line) => /^\s*::|##\[/m.test(line))) return lines;
  const token = crypto.randomUUID();
  return [`::stop-commands::${token}`, ...lines, `::${token}::`];
}

function escape(text: string, special: RegExp): string {
  return text.replace(special, (character) => encodeURIComponent(character));
}
