/** A failure whose message is meant for the person, and needs no stack trace. */
export class SysinitError extends Error {
  override name = 'SysinitError';
  readonly hint?: string;

  constructor(message: string, options: { hint?: string; cause?: unknown } = {}) {
    super(message, { cause: options.cause });
    this.hint = options.hint;
  }
}
