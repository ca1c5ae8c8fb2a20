import { accessSync, constants } from 'node:fs';
import { SEARCH_PATH } from '../../../reconciler/index.js';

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
