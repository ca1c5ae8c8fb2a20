import { readFileSync } from 'node:fs';
import * as v from 'valibot';
import { SysinitError } from '../../reconciler/index.js';
import type { GitHub } from './github.js';

const sha = v.pipe(v.string(), v.regex(/^[\da-f]{40,64}$/));
const eventSchema = v.object({
  pull_request: v.optional(
    v.object({
      number: v.number(),
      base: v.object({ sha }),
      // A fork that was deleted has no repository.
      head: v.object({ sha, repo: v.nullish(v.object({ full_name: v.string() })) }),
    }),
  ),
  merge_group: v.optional(v.object({ base_sha: sha })),
  before: v.optional(sha),
});

export type RunEvent = v.InferOutput<typeof eventSchema>;

/** What GitHub Actions says about this run. */
export interface Run {
  args: string;
  event: RunEvent;
  /** `OWNER/NAME` */
  repository: string;
  summaryFile: string;
  github: GitHub;
}

export function readRun(env: NodeJS.ProcessEnv): Run {
  const required = (name: string): string => {
    const value = env[name];
    if (!value) throw new SysinitError(`${name} is not set`, { hint: 'this runs in GitHub Actions alone' });
    return value;
  };
  return {
    args: env.SYSINIT_ACTION_ARGS ?? '',
    event: v.parse(eventSchema, JSON.parse(readFileSync(required('GITHUB_EVENT_PATH'), 'utf8'))),
    repository: required('GITHUB_REPOSITORY'),
    summaryFile: required('GITHUB_STEP_SUMMARY'),
    github: { api: required('GITHUB_API_URL'), token: env.SYSINIT_ACTION_TOKEN?.trim() ?? '' },
  };
}
