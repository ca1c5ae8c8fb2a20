import type { Diagnostic } from '../../reconciler/problem.js';

const FORMAT = 1;

/** Any report as the JSON that programs read, where problems are called notices. */
export function toJson<Report extends { diagnostics: Diagnostic[] }>({ diagnostics, ...rest }: Report): string {
  return `${JSON.stringify({ version: FORMAT, ...rest, notices: diagnostics }, undefined, 2)}\n`;
}

/** For a command that has no plan to show. A program finds the same fields as ever. */
export function diagnosticsJson(diagnostics: Diagnostic[]): string {
  return toJson({ changes: [], steps: [], diagnostics });
}
