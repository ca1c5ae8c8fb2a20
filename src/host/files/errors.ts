/** The reason in a file-system error, without the code and path around it. */
export function describeFsError(error: unknown): string {
  const message = error instanceof Error ? error.message : String(error);
  return /^E[A-Z]+: ([^,]+)/.exec(message)?.[1] ?? message;
}

export function hasErrno(error: unknown, ...codes: string[]): boolean {
  return codes.includes((error as NodeJS.ErrnoException | undefined)?.code ?? '');
}

export function isAbsent(error: unknown): boolean {
  return hasErrno(error, 'ENOENT', 'ENOTDIR', 'ELOOP');
}

export function isDenied(error: unknown): boolean {
  return hasErrno(error, 'EACCES', 'EPERM');
}

export function hintForDisk(error: unknown): string | undefined {
  if (hasErrno(error, 'ENOSPC', 'EDQUOT')) return 'make room on that disk';
  return hasErrno(error, 'EROFS') ? 'mount that disk for writing' : undefined;
}
