import * as v from 'valibot';
import {
  type AgentState,
  digestOf,
  type Notice,
  REFUSAL_REASONS,
  type Scope,
  toNotice,
} from '../../../reconciler/index.js';
import type { ScopeContext } from '../scope-context.js';
import { agentsFolder } from './paths.js';
import { readVersionedFile, writeVersionedFile } from './versioned-file.js';

const NOTICE = v.custom<Notice>((data) => v.is(v.object({ severity: v.string(), message: v.string() }), data));
const SCOPE = v.custom<Scope>((data) => /^(system|global|user(:.+)?)$/.test(String(data)));
const REFUSAL = v.object({
  revision: v.optional(v.string()),
  reason: v.picklist(REFUSAL_REASONS),
  rollbackFailed: v.optional(v.boolean()),
  problems: v.array(NOTICE),
});
/** Format 1 of memory.json. */
const STORED = v.object({
  subject: v.optional(v.object({ project: v.string(), scopes: v.array(SCOPE) })),
  proven: v.optional(v.string()),
  deployed: v.optional(v.string()),
  rejected: v.optional(v.object({ digest: v.string(), refusal: REFUSAL })),
});

/** Each source has a folder of its own, so that several agents can share a host. */
export function agentFolder(context: ScopeContext, identity: unknown[]): string {
  return `${agentsFolder(context)}/${digestOf(JSON.stringify(identity)).slice(0, 16)}`;
}

export function readAgentState(folder: string): AgentState | 'damaged' {
  const stored = readVersionedFile(`${folder}/memory.json`, STORED) ?? {};
  if (stored === 'damaged') return stored;
  const { subject, proven, deployed, rejected } = stored;
  if (!rejected) return { projectRef: subject, proven, deployed };
  const { problems, ...refusal } = rejected.refusal;
  return {
    projectRef: subject,
    proven,
    deployed,
    rejected: { ...rejected, refusal: { ...refusal, diagnostics: problems } },
  };
}

export function writeAgentState(folder: string, { projectRef, proven, deployed, rejected }: AgentState): Promise<void> {
  const stored: v.InferOutput<typeof STORED> = { subject: projectRef, proven, deployed };
  if (rejected) {
    const { diagnostics, ...refusal } = rejected.refusal;
    stored.rejected = { ...rejected, refusal: { ...refusal, problems: diagnostics.map(toNotice) } };
  }
  return writeVersionedFile(`${folder}/memory.json`, stored, 0o600);
}
