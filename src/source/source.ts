import { hasErrors, type SourceReading } from '../../reconciler/index.js';
import type { LoadedManifests } from '../manifest/load/manifests.js';

/** Where manifests come from. */
export interface Source {
  /** Fit for a log. */
  name: string;
  /** Throws for a fault that may pass, such as a remote that is down. `afresh` trusts nothing that was read before. */
  read(signal: AbortSignal, afresh: boolean): Promise<SourceReading>;
  close?(): Promise<void>;
}

export function toSourceReading({ desired, diagnostics, unread }: LoadedManifests, revision?: string): SourceReading {
  return hasErrors(diagnostics)
    ? { revision, reason: 'invalid', diagnostics }
    : { revision, desired, diagnostics, unread };
}
