import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { SysinitError } from '../../reconciler/index.js';
import { describeFsError } from './files/errors.js';

/** Runs `work` with a temporary folder that only we can enter. `purpose` is for errors, as in `check the units`. */
export async function inScratch<Result>(purpose: string, work: (folder: string) => Promise<Result>): Promise<Result> {
  let folder: string | undefined;
  try {
    folder = mkdtempSync(join(tmpdir(), 'sysinit-'));
    return await work(folder);
  } catch (error) {
    if (error instanceof SysinitError) throw error;
    const hint = 'make room there, or name another folder in TMPDIR';
    throw new SysinitError(`cannot ${purpose} in ${tmpdir()}: ${describeFsError(error)}`, { hint, cause: error });
  } finally {
    if (folder) rmSync(folder, { recursive: true, force: true });
  }
}
