import { entryAt, type Live } from '../model/live.js';
import { commonReason } from '../model/reason.js';
import type { PathWrite } from '../model/target.js';

/** The write that puts back what is at a path now. */
export function restoringWrite(live: Live, [path, { role, unit }]: PathWrite): PathWrite {
  const present = entryAt(live, path);
  const entry = present === undefined || present.kind === 'special' ? null : present;
  return [path, { entry, role, unit, reason: commonReason('restored') }];
}
