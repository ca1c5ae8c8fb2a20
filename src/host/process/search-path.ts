import { accessSync, constants } from 'node:fs';

/** Where systemd looks for a program that is named without a folder. */
export const SEARCH_PATH = '/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin';

export function isInstalled(program: string): boolean {
  return SEARCH_PATH.split(':').some((folder) => isExecutable(`${folder}/${program}`));
}

function isExecutable(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return true;
  } catch {
    return false;
  }
}
