import type { Hooks } from '../../reconciler/index.js';
import { queueAfterExit } from '../host/systemd/own-unit.js';
import type { Endpoint } from '../worker/protocol.js';
import { applyAll, previewAll } from './apply/apply.js';
import { missingInScope, prefetch, prefetchInScope } from './apply/prefetch.js';
import { applyInScope, lingerInScope } from './apply/in-scope.js';
import { findGenerationChange, findLastDeploy } from './history/deploys.js';
import { restartAgent } from './history/restart-agent.js';
import { listHistory, rollBackToGeneration } from './history/history.js';
import { findForeignUnits, foreignUnitsInScope } from './plan/foreign-units.js';
import { planAll, planInScope } from './plan/plan.js';
import { readPathsInUse, readSystemPaths } from './plan/shared-paths.js';
import { type ScopeCall, Session } from './session/session.js';
import { streamLogs } from './status/logs.js';
import { statusInScope, statusOfHost } from './status/status.js';
import { findDriftPaths, readDriftPaths } from './stored/drift-paths.js';
import { readFailedAttempts, readGeneration, readHistory, readLastGood } from './stored/generations.js';
import { findLastGood } from './stored/last-good.js';
import { readOtherScopes, readProjects } from './stored/projects.js';
import { readSecrets } from './stored/secrets.js';
import {
  awaitApply,
  isWatchedInScope,
  resumeInScope,
  suspendInScope,
  suspensionsInScope,
} from './suspension/in-scope.js';
import { restartNotices } from './suspension/notices.js';
import { resume, suspend } from './suspension/suspend.js';

/** All that can be asked of a machine. Requests and results are plain JSON, so it may be another machine. */
const OPERATIONS = {
  plan: planAll,
  foreignUnits: findForeignUnits,
  preview: previewAll,
  apply: applyAll,
  prefetch,
  status: statusOfHost,
  logs: streamLogs,
  history: listHistory,
  generationChange: findGenerationChange,
  lastDeploy: findLastDeploy,
  restartAgent,
  rollback: rollBackToGeneration,
  suspend,
  resume,
  restartNotices,
  lastGood: findLastGood,
  driftPaths: findDriftPaths,
  inScope: (session: Session, call: ScopeCall, hooks: Hooks): Promise<unknown> => session.route(call, hooks),
};

/** The parts of those that run inside one scope, in a process with the rights for it. */
const SCOPE_OPERATIONS = {
  planInScope,
  readSystemPaths,
  readPathsInUse,
  foreignUnitsInScope,
  applyInScope,
  prefetchInScope,
  missingInScope,
  lingerInScope,
  queueAfterExit,
  statusInScope,
  readProjects,
  readOtherScopes,
  readHistory,
  readFailedAttempts,
  readGeneration,
  readLastGood,
  readDriftPaths,
  readSecrets,
  isWatchedInScope,
  suspensionsInScope,
  suspendInScope,
  resumeInScope,
  awaitApply,
};

type Operations = typeof OPERATIONS;

export interface Machine {
  call<Name extends keyof Operations>(
    name: Name,
    request: Parameters<Operations[Name]>[1],
    hooks?: Hooks,
  ): Promise<Awaited<ReturnType<Operations[Name]>>>;
  /** Ends its workers. A machine that is used again starts new ones. */
  close(): Promise<void>;
}

/** This machine, through sudo or as another user where a scope calls for it. */
export function localMachine(): Machine {
  const session = new Session(SCOPE_OPERATIONS);
  return {
    call: (name, request, hooks = {}) => OPERATIONS[name](session, request as never, hooks) as never,
    close: () => session.close(),
  };
}

/** The machine that a worker runs on. Every worker serves the operations above. */
export function remoteMachine(worker: Endpoint): Machine {
  return worker as Machine;
}

export async function withMachine<Result>(
  machine: Machine,
  use: (machine: Machine) => Promise<Result>,
): Promise<Result> {
  try {
    return await use(machine);
  } finally {
    await machine.close();
  }
}
