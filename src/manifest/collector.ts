import { type Diagnostic, maskLine, type SourceLocation } from '../../reconciler/index.js';

/** Collects diagnostics, each once: an anchor or a variable may bring the same mistake to many entries. */
export class DiagnosticCollector {
  readonly diagnostics: Diagnostic[] = [];
  /** Counts repeats too, so an entry loaded cleanly if this did not move. */
  failures = 0;
  readonly #seen = new Set<string>();

  /** Returns undefined, which readers pass on for "no usable value". */
  error(place: SourceLocation | undefined, message: string, hint?: string): undefined {
    this.add({ severity: 'error', message, hint, place });
    return undefined;
  }

  warn(place: SourceLocation | undefined, message: string, hint?: string): void {
    this.add({ severity: 'warning', message, hint, place });
  }

  /** Fails the current entry for a reason that was reported elsewhere. */
  fail(): undefined {
    this.failures += 1;
    return undefined;
  }

  add(diagnostic: Diagnostic): void {
    if (diagnostic.severity === 'error') this.fail();
    const id = `${showPlace(diagnostic.place)} ${diagnostic.message}`;
    if (!this.#seen.has(id)) this.diagnostics.push(diagnostic);
    this.#seen.add(id);
  }
}

export function showPlace(place: SourceLocation | undefined): string {
  return place ? `${place.file}:${place.line}:${place.column}` : 'another place';
}

/** Someone's text inside a message: masked, short, on one line, with invisible characters spelt out. */
export function quoted(text: string): string {
  const masked = maskLine(text);
  const short = masked.length > 100 ? `${masked.slice(0, 100)}…` : masked;
  return `"${short.replace(/(?! )[\p{C}\p{Z}]/gu, (hidden) => `\\u{${hidden.codePointAt(0)?.toString(16)}}`)}"`;
}
