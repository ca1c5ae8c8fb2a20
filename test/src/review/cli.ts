import { join } from 'node:path';
import { execa, type Options } from 'execa';
import { builtPackage } from '../api/support.js';

/** The real command line, built apart from `dist`, which the tests on real systemd build and use. */
export function useCommandLine() {
  const script = join(builtPackage(), 'dist/sysinit.js');
  const sysinit = (cwd: string, args: string[], { env, ...options }: Options = {}) =>
    execa(process.execPath, [script, ...args], {
      cwd,
      reject: false,
      stripFinalNewline: false,
      extendEnv: false,
      env: { PATH: process.env.PATH, ...env },
      ...options,
    });
  return { sysinit, script };
}
