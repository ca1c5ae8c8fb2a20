import { listOf } from '../util/text.js';
import { SysinitError } from './error.js';
import type { Notice } from './notice.js';
import type { Reason } from './reason.js';

/** An error, a warning or a note. Code decides by `code` and `option`, and never by the wording. */
export interface Diagnostic extends Omit<Notice, 'code'> {
  /** Absent for a message that is only passed on, such as that of a thrown error. */
  code?: string;
  params?: object;
  /** The option that `hint` suggests. The command line and the library spell it differently. */
  option?: SuggestedOption;
}

export interface SuggestedOption {
  name: 'adopt' | 'prune';
  /** What it would do, as in `replace it`. */
  effect: string;
}

/** What a diagnostic is about. */
export type DiagnosticSubject = Pick<Diagnostic, 'unit' | 'place' | 'detail'>;

type Wording = [severity: Diagnostic['severity'], message: string, hint?: string | SuggestedOption];

/** Takes the wording of each code, and returns the function that makes a diagnostic from a code and its parameters. */
export function defineDiagnostics<Table extends Record<string, (params: never) => Wording>>(
  table: Table,
): <Code extends keyof Table & string>(
  code: Code,
  params: Parameters<Table[Code]> extends [infer Given extends object] ? Given : Record<string, never>,
  subject?: DiagnosticSubject,
) => Diagnostic {
  return (code, params, subject) => {
    const [severity, message, hint] = (table[code] as (params: object) => Wording)(params);
    const mend = typeof hint === 'object' ? { hint: optionHint(hint, `--${hint.name}`), option: hint } : { hint };
    return { severity, code, params, message, ...(hint && mend), ...subject };
  };
}

export function optionHint({ effect }: SuggestedOption, spelling: string): string {
  return `pass ${spelling} to ${effect}`;
}

/** The codes that programs see. They can never be changed or taken back. */
const PUBLIC_CODES = ['pending', 'orphan', 'uncompared'] as const;

export const publicDiagnostic = defineDiagnostics({
  pending: ({ action, unit, why }: { action: 'restart' | 'stop' | 'removal' | 'change'; unit: string; why: Reason }) =>
    action === 'removal'
      ? ['note', `the removal of ${unit} is pending: ${why.text}`, 'move or stop what runs in it']
      : ['note', `a ${action} of ${unit} is pending: ${why.text}`],
  orphan: ({ name, partly }: { name: string; partly?: boolean }) => [
    'note',
    `${partly ? `our part of ${name}` : name} is no longer in the manifests`,
    { name: 'prune', effect: 'remove it' },
  ],
  uncompared: ({ what }: { what: string[] }) => [
    'warning',
    `could not compare ${listOf(what, 8)}: permission denied`,
    'run as root for the whole plan',
  ],
} satisfies Record<(typeof PUBLIC_CODES)[number], (params: never) => Wording>);

/** Returns a test for diagnostics. */
export function hasCode(wanted: (typeof PUBLIC_CODES)[number]): (diagnostic: Diagnostic) => boolean {
  return ({ code }) => code === wanted;
}

/** Whether it says that something could not be fetched or unpacked. The cause may pass by itself. */
export function isFetchFailure({ code }: Diagnostic): boolean {
  return code === 'fetch-failed';
}

export function hasErrors(diagnostics: readonly Diagnostic[]): boolean {
  return diagnostics.some(({ severity }) => severity === 'error');
}

/** Leaves out what is internal. Every diagnostic goes through this before it is stored or handed to a program. */
export function toNotice({ params, option, ...notice }: Diagnostic): Notice {
  if (!PUBLIC_CODES.some((code) => code === notice.code)) delete notice.code;
  return notice as Notice;
}

export function diagnosticFrom(error: unknown): Diagnostic {
  const message = error instanceof Error ? error.message : String(error);
  return { severity: 'error', message, hint: error instanceof SysinitError ? error.hint : undefined };
}

/** Diagnostics that end a command before it has a result. */
export class DiagnosticsError extends SysinitError {
  constructor(readonly diagnostics: Diagnostic[]) {
    super(diagnostics.find(({ severity }) => severity === 'error')?.message ?? 'refused');
  }
}
