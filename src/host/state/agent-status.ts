import { existsSync, readdirSync } from 'node:fs';
import * as v from 'valibot';
import type { AgentStatus } from '../../../reconciler/index.js';
import type { ScopeContext } from '../scope-context.js';
import { agentsFolder } from './paths.js';
import { readVersionedFile, writeVersionedFile } from './versioned-file.js';

const text = v.optional(v.string());
/** Format 1 of status.json. */
const STORED = v.object({
  source: v.string(),
  project: text,
  time: v.string(),
  revision: text,
  refused: v.optional(v.object({ revision: text, reason: v.string(), cause: v.string() })),
  sourceFault: text,
  fault: text,
  failing: v.array(v.string()),
  suspended: v.boolean(),
});

export function readAgentStatus(folder: string): AgentStatus | undefined {
  const stored = readVersionedFile(`${folder}/status.json`, STORED);
  return stored === 'damaged' ? undefined : stored;
}

export function writeAgentStatus(folder: string, status: AgentStatus): Promise<void> {
  return writeVersionedFile(`${folder}/status.json`, status, 0o644);
}

/** Those of root's agents or of a user's, each with its folder, the newest first. */
export function readAgentStatuses(context: ScopeContext): { folder: string; status: AgentStatus }[] {
  const top = agentsFolder(context);
  return (existsSync(top) ? readdirSync(top) : [])
    .flatMap((name) => {
      const status = readAgentStatus(`${top}/${name}`);
      return status ? { folder: `${top}/${name}`, status } : [];
    })
    .sort((one, other) => other.status.time.localeCompare(one.status.time));
}
