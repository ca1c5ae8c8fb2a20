import { type Diagnostic, type Notice, toNotice } from '../../reconciler/index.js';
import { printableJson } from './style.js';

const FORMAT = 1;

/** A report as programs get it, in JSON and from the library: its diagnostics are `notices`, with nothing internal. */
export function toPublicReport<Report extends { diagnostics: Diagnostic[] }>({
  diagnostics,
  ...rest
}: Report): Omit<Report, 'diagnostics'> & { notices: Notice[] } {
  return { ...rest, notices: diagnostics.map(toNotice) };
}

export function toJson(report: { diagnostics: Diagnostic[] }): string {
  return `${printableJson(JSON.stringify({ version: FORMAT, ...toPublicReport(report) }, undefined, 2))}\n`;
}

/** For a command that has no plan to show. It has a plan's fields all the same, so that programs can count on them. */
export function diagnosticsJson(diagnostics: Diagnostic[]): string {
  const report = { changes: [], steps: [], diagnostics };
  return toJson(report);
}
