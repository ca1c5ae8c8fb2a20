import type { UnitLayout } from '../unit/layout.js';

/** The folders of the state that hold copies. docs/ownership.md describes them. */
export const ORIGINALS_FOLDER = 'originals';
export const EDITS_FOLDER = 'edits';

/** A file or link of the host, and where a copy of it is kept. */
export interface Copy {
  path: string;
  copy: string;
}

/** A copy has its whole path below a folder that is named for the time, so that people can find it without the state. */
export function copyPath({ stateDir }: UnitLayout, folder: string, time: number, path: string): string {
  return `${stateDir}/${folder}/${new Date(time).toISOString().replace(/[-:]/g, '')}${path}`;
}
