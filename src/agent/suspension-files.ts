import { statSync } from 'node:fs';
import { union } from '../../reconciler/index.js';

/** Tells when someone has suspended or resumed the agent, even if both happened between two passes. */
export class SuspensionFiles {
  private readonly stamps = new Map<string, string>();

  constructor(own: string) {
    this.stamps.set(own, stampOf(own));
  }

  /** Whether a file was replaced since the last call. `others` are those of the scopes that the agent applies. */
  haveChanged(others: string[]): boolean {
    const before = new Map(this.stamps);
    for (const path of union(before.keys(), others)) this.stamps.set(path, stampOf(path));
    return [...before].some(([path, stamp]) => this.stamps.get(path) !== stamp);
  }
}

function stampOf(path: string): string {
  try {
    const { ino, mtimeMs } = statSync(path);
    return `${ino} ${mtimeMs}`;
  } catch {
    return '';
  }
}
