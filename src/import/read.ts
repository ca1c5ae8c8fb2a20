import {
  type Assignment,
  endsInContinuation,
  parseUnitText,
  readHeader,
  trimBlanks,
  withoutHeader,
} from '../../reconciler/index.js';
import { checkDirective, checkSection } from '../manifest/check/directives.js';
import type { DiagnosticCollector } from '../manifest/collector.js';
import { LoadContext } from '../manifest/context.js';
import { decodeText } from '../manifest/input/decode.js';
import type { UnitFile } from './types.js';

/** An assignment, with what a person would miss if only its value were kept. */
export interface Setting extends Assignment {
  /** The value with its continued lines, as they were typed. */
  typed: string;
  /** The comments since the assignment before it. */
  comments: string[];
}

export interface ImportContext {
  collector: DiagnosticCollector;
  /** What this machine's systemd knows, as `Section.Key`. */
  hostDirectives: ReadonlySet<string>;
}

const COMMENT = /^[ \t]*[#;]/;

/** The settings of a unit file or drop-in. What systemd passes over is pointed out at its line. */
export function readSettings(context: ImportContext, unit: string, { path, bytes }: UnitFile): Setting[] | undefined {
  const { collector } = context;
  const text = decodeText(collector, bytes, path);
  if (text === undefined || !checkOwner(collector, path, text)) return undefined;
  const at = (line: number): { file: string; line: number; column: number } => ({ file: path, line, column: 1 });
  const { sections, assignments, faults } = parseUnitText(text);
  if (sections.length === 0 && (faults.length > 0 || !path.endsWith('.conf')))
    return collector.error(at(1), 'this is not a unit file, as it has no [Section]', 'Check the path.');
  for (const { line, message } of faults)
    collector.warn(
      at(line),
      `${message}; the line is left out`,
      'If it belongs to the unit, mend it and import again.',
    );

  const checks = new LoadContext({ paths: [], cwd: '', hostName: '' }, undefined, context.hostDirectives);
  const valid = sections.filter(({ name, line }) => checkSection(checks, unit, name, at(line))).map(({ name }) => name);
  for (const { section, key, line } of assignments)
    if (valid.includes(section)) checkDirective(checks, unit, section, key, at(line));
  for (const { place, message, hint } of checks.diagnostics)
    collector.warn(place, `${message}; systemd ignores it, and an apply will refuse it`, hint);

  const lines = text.split('\n');
  const firstOwnLine = withoutHeader(text) === text ? 0 : 1;
  return assignments.map((assignment, index) => {
    const before = lines.slice(assignments[index - 1]?.line ?? firstOwnLine, assignment.line - 1);
    const after = index === assignments.length - 1 ? lines.slice(assignment.line) : [];
    const comments = [...before, ...after]
      .filter((line) => COMMENT.test(line))
      .map((line) => line.replace(COMMENT, ''));
    return { ...assignment, typed: typedValue(lines, assignment), comments };
  });
}

/** Which parts of a value were secret is known only to the manifests that it came from. */
function checkOwner(collector: DiagnosticCollector, path: string, text: string): boolean {
  const header = readHeader(text);
  if (!header) return true;
  const message = `${path} is managed by the project "${header.project}"`;
  if (header.secretKeys.length > 0) collector.error(undefined, `${message}, and holds secrets`, 'Use its manifests.');
  else collector.warn(undefined, message, 'To move it to another project, apply with --adopt.');
  return header.secretKeys.length === 0;
}

function typedValue(lines: string[], { line, value }: Assignment): string {
  const parts: string[] = [];
  for (let index = line - 1; index < lines.length; index += 1) {
    const part = lines[index] ?? '';
    if (COMMENT.test(part)) continue;
    parts.push(part);
    if (!endsInContinuation(part)) break;
  }
  const whole = parts.join('\n');
  const typed = trimBlanks(whole.slice(whole.indexOf('=') + 1));
  const isFaithful = !endsInContinuation(typed) && trimBlanks(typed.replaceAll('\\\n', ' ')) === value;
  return isFaithful ? typed : value;
}
