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
  service: v.optional(v.object({ name: v.string(), isOfUser: v.boolean() })),
  project: text,
  time: v.string(),
  revision: text,
  refused: v.optional(
    v.object({ revision: text, reason: v.string(), cause: v.string(), rollbackFailed: v.optional(v.boolean()) }),
  ),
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

/** Those of root's agents or of a user's, the newest first. */
export function readAgentStatuses(context: ScopeContext): AgentStatus[] {
  const top = agentsFolder(context);
  return (existsSync(top) ? readdirSync(top) : [])
    .flatMap((name) => readAgentStatus(`${top}/${name}`) ?? [])
    .sort((one, other) => other.time.localeCompare(one.time));
}
