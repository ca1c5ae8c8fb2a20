import { type Diagnostic, diagnosticFrom, DiagnosticsError } from '../../reconciler/index.js';
import { annotationLines, inert } from '../report/annotations.js';
import { diagnosticLines } from '../report/diagnostics.js';
import { diagnosticsJson } from '../report/json.js';
import { failureMarkdown } from '../report/markdown.js';
import { paragraphs, shorten, styleFor } from '../report/style.js';

export const EXIT = { done: 0, error: 1, pending: 2, rolledBack: 3 };

export interface FormatFlags {
  format?: string;
}

export function diagnosticsIn(error: unknown): Diagnostic[] {
  return error instanceof DiagnosticsError ? error.diagnostics : [diagnosticFrom(error)];
}

/** A reader that has gone, or a lost terminal, must not end an apply half-way. */
export function ignoreClosedPipes(): void {
  for (const stream of [process.stdout, process.stderr]) {
    stream.on('error', (error: NodeJS.ErrnoException) => {
      if (error.code !== 'EPIPE') process.exitCode ||= EXIT.error;
    });
  }
}

const ERASE_LINE = '\r\u001b[K';
let isLiveLineShown = false;

export function hasLiveLine(): boolean {
  return process.stderr.isTTY && process.env.TERM !== 'dumb';
}

/** Writes over the last such line. It must not wrap, or only its end could be erased. */
export function showLiveLine(text: string): void {
  process.stderr.write(ERASE_LINE + shorten(text.replaceAll('\t', ' '), (process.stderr.columns || 80) - 1));
  isLiveLineShown = true;
}

function eraseLiveLine(): void {
  if (isLiveLineShown) process.stderr.write(ERASE_LINE);
  isLiveLineShown = false;
}

export function print(text: string): void {
  eraseLiveLine();
  process.stdout.write(text);
}

/** For a report that people read, and that may quote a manifest or a journal. */
export function printText(text: string): void {
  const lines = isInActions() ? inert([text.trimEnd()]) : [];
  print(lines.length > 1 ? paragraphs(lines) : text);
}

export function printStatus(lines: string[]): void {
  eraseLiveLine();
  process.stderr.write(paragraphs(lines));
}

export function printDiagnostics(diagnostics: readonly Diagnostic[]): void {
  const lines = diagnosticLines(diagnostics, styleFor(process.stderr));
  printStatus(isInActions() ? inert(lines) : lines);
  annotate(diagnostics);
}

/** GitHub Actions reads standard error too, so the result stays apart from the annotations. */
export function annotate(diagnostics: readonly Diagnostic[]): void {
  if (isInActions())
    printStatus(annotationLines(diagnostics.filter(({ place, severity }) => place ?? severity === 'error')));
}

export function printErrors(diagnostics: readonly Diagnostic[]): void {
  printDiagnostics(diagnostics.filter(({ severity }) => severity === 'error'));
}

/** A program that asked for JSON or Markdown gets it even now. */
export function showFailure(error: unknown, { format }: FormatFlags, verbose: boolean): void {
  const diagnostics = diagnosticsIn(error);
  printDiagnostics(diagnostics);
  if (verbose && error instanceof Error && !(error instanceof DiagnosticsError)) printStatus([error.stack ?? '']);
  if (format === 'json') print(diagnosticsJson(diagnostics));
  if (format === 'markdown') print(failureMarkdown(diagnostics));
}

function isInActions(): boolean {
  return process.env.GITHUB_ACTIONS === 'true';
}
