import { closeSync, constants, mkdirSync, openSync } from 'node:fs';
import { dirname } from 'node:path';
import { SysinitError } from '../../../reconciler/index.js';
import { describeFsError } from '../files/errors.js';
import { runProgram } from '../process/program.js';

const HELD = 1;

/**
 * Takes an flock(2) on a file that only its owner can open. Node has no such call, so flock(1) makes it on
 * our descriptor; the lock stays with the descriptor, and so ends with this process at the latest.
 */
export async function lockFile(path: string, onWait: () => void, signal?: AbortSignal): Promise<() => void> {
  const input = openLock(path);
  try {
    let ended = await runProgram(['flock', '--nonblock', '0'], { input });
    if (ended.exitCode === HELD) {
      onWait();
      ended = await runProgram(['flock', '0'], { input, signal });
    }
    if (ended.ok) return () => closeSync(input);
    if (signal?.aborted) throw new SysinitError('stopped while waiting for the lock; nothing was changed');
    throw new SysinitError(`cannot lock ${path}: ${ended.stderr}`, {
      hint: ended.missing ? 'install util-linux' : undefined,
    });
  } catch (error) {
    closeSync(input);
    throw error;
  }
}

function openLock(path: string): number {
  try {
    mkdirSync(dirname(path), { recursive: true });
    return openSync(path, constants.O_RDONLY | constants.O_CREAT | constants.O_NOFOLLOW, 0o600);
  } catch (error) {
    throw new SysinitError(`cannot lock ${path}: ${describeFsError(error)}`, { cause: error });
  }
}
