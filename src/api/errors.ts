import { describeFailure, SysinitError } from '../../reconciler/index.js';
import { diagnosticLines } from '../report/diagnostics.js';
import { PLAIN } from '../report/style.js';
import type { Notice, Result } from './types.js';

/** A manifest, a unit file or the keys of a `Unit` are missing or wrong. The host was not touched. */
export class ManifestError extends SysinitError {
  override name = 'ManifestError';

  constructor(
    readonly notices: Notice[],
    /** `ENOENT` if the file does not exist. */
    readonly code: 'ENOENT' | 'EINVAL' = 'EINVAL',
  ) {
    super(errorText(notices));
  }
}

/** The manager has no unit of that name. `hint` suggests one. */
export class UnknownUnitError extends SysinitError {
  override name = 'UnknownUnitError';
}

/** A plan, an apply or a verb was refused or has failed. `result.outcome` says whether it was undone. */
export class ApplyError extends SysinitError {
  override name = 'ApplyError';

  constructor(readonly result: Result) {
    const causes = result.failures.map(describeFailure);
    const undone = result.outcome === 'rolled-back' ? 'the change was rolled back' : '';
    super([errorText(result.notices), ...causes, undone].filter(Boolean).join('\n') || 'it was interrupted');
  }
}

/** A `Command` could not be started, or did not exit with 0. */
export class CommandError extends SysinitError {
  override name = 'CommandError';
  /** Absent if it never started, or if a signal ended it. */
  readonly exitCode?: number;
  readonly stdout: string;
  readonly stderr: string;

  constructor(message: string, ending: { exitCode?: number; stdout: string; stderr: string }) {
    super(message);
    this.exitCode = ending.exitCode;
    this.stdout = ending.stdout;
    this.stderr = ending.stderr;
  }
}

function errorText(notices: Notice[]): string {
  const errors = notices.filter(({ severity }) => severity === 'error');
  return diagnosticLines(errors, PLAIN)
    .join('\n')
    .replace(/^error: /, '');
}
