import { type DesiredFile, type DesiredUnit, parseUnitText } from '../../../reconciler/index.js';
import type { DiagnosticCollector } from '../collector.js';

/** Files are copied byte for byte, so what Windows adds to one reaches a reader that cannot take it. */
export function warnOfWindowsFiles(collector: DiagnosticCollector, files: DesiredFile[], units: DesiredUnit[]): void {
  let environmentFiles: Set<string> | undefined;
  for (const { path, content, base64, place } of files) {
    const start = base64 ? Buffer.from(content.slice(0, 8), 'base64') : Buffer.from(content.slice(0, 3));
    const isMarked = /^(efbbbf|fffe|feff)/.test(start.toString('hex'));
    if (/^(\uFEFF#!|#![^\n]*\r\n)/.test(content)) {
      const message = `${path} is a script with CRLF or a byte-order mark, so Linux cannot run it`;
      collector.warn(place, message, 'Save it with LF line ends, as UTF-8 without a mark.');
    } else if (isMarked && (environmentFiles ??= environmentFilesOf(units)).has(path)) {
      const message = `${path} has a byte-order mark or is UTF-16, which systemd misreads in an EnvironmentFile`;
      collector.warn(place, message, 'Save it as UTF-8 without a mark.');
    }
  }
}

function environmentFilesOf(units: DesiredUnit[]): Set<string> {
  const texts = units.flatMap(({ definition, dropins }) => [definition ?? [], Object.values(dropins)].flat());
  const assignments = texts.flatMap(({ text }) => parseUnitText(text).assignments);
  return new Set(
    assignments.filter(({ key }) => key === 'EnvironmentFile').map(({ value }) => value.replace(/^-/, '')),
  );
}
