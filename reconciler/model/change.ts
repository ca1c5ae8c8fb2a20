import type { SettingChange } from '../unit/settings-diff.js';
import type { Scope } from './desired.js';

/** How one unit, file or account differs from the manifests. Everything in it is masked. */
export interface Change {
  action: 'add' | 'change' | 'remove';
  scope: Scope;
  unit?: string;
  path?: string;
  /** As in `user shop` or `group deploy`. */
  account?: string;
  settings: SettingChange[];
  /** What differs besides the settings, such as the run state or a link. Null is "absent". */
  attributes: Attribute[];
  /** For a file, the lines of a unified diff. */
  diff?: string[];
}

export interface Attribute {
  /** Such as `state`, `link` or `mode`. */
  name: string;
  old: string | null;
  new: string | null;
}
