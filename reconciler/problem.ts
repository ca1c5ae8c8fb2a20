/** A position in a manifest or in a file that it names. Lines and columns count from 1. */
export interface SourceLocation {
  file: string;
  line: number;
  column: number;
}

/** Something to tell the person. An error stops the run before the host is touched. */
export interface Diagnostic {
  severity: 'error' | 'warning' | 'note';
  message: string;
  /** How to mend it. */
  hint?: string;
  place?: SourceLocation;
  /** The line at `place`, with secrets masked. */
  excerpt?: string;
  /** Further lines to show, such as a difference. */
  detail?: string[];
  unit?: string;
  /** For programs: a restart that is owed, something left for `--prune`, or a file that could not be read. */
  code?: 'pending' | 'orphan' | 'uncompared';
}

/** A failure whose message is meant for the person, and needs no stack trace. */
export class SysinitError extends Error {
  override name = 'SysinitError';
  readonly hint?: string;

  constructor(message: string, options: { hint?: string; cause?: unknown } = {}) {
    super(message, { cause: options.cause });
    this.hint = options.hint;
  }
}

export function hasErrors(diagnostics: readonly Diagnostic[]): boolean {
  return diagnostics.some((diagnostic) => diagnostic.severity === 'error');
}

export function diagnosticFrom(error: unknown): Diagnostic {
  const message = error instanceof Error ? error.message : String(error);
  return { severity: 'error', message, hint: error instanceof SysinitError ? error.hint : undefined };
}
