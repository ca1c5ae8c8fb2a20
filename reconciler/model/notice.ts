/** A position in a manifest or in a file that it names. Lines and columns count from 1. */
export interface SourceLocation {
  file: string;
  line: number;
  column: number;
}

/** A diagnostic as programs see it, in JSON and in the library. An error stops the run before the host is touched. */
export interface Notice {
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
  /** A restart that is pending, something left for `--prune`, or a file that could not be read. */
  code?: 'pending' | 'orphan' | 'uncompared';
}
