import type { ApplyHooks } from '../../reconciler/apply/result.js';
import { applyAll } from './apply/apply.js';
import { listHistory, rollBack } from './history/history.js';
import { planAll } from './plan/plan.js';
import { type ScopeCall, Session } from './session/session.js';
import { reportStatus } from './status/status.js';
import { findLastGood, findLivePaths } from './stored/last-good.js';
import { restartNotices, resume, suspend } from './suspension/suspend.js';

export type Hooks = Pick<ApplyHooks, 'onProgress' | 'signal'>;

/** All that can be asked of a machine. Requests and results are plain JSON, so it may be another machine. */
const OPERATIONS = {
  plan: planAll,
  apply: applyAll,
  status: reportStatus,
  history: listHistory,
  rollback: rollBack,
  suspend,
  resume,
  restartNotices,
  lastGood: findLastGood,
  livePaths: findLivePaths,
  inScope: (session: Session, call: ScopeCall, hooks: Hooks): Promise<unknown> => session.route(call, hooks),
};

export type Operation = keyof typeof OPERATIONS;
export type RequestOf<Name extends Operation> = Parameters<(typeof OPERATIONS)[Name]>[1];
export type ResultOf<Name extends Operation> = Awaited<ReturnType<(typeof OPERATIONS)[Name]>>;

export interface Machine {
  call<Name extends Operation>(name: Name, request: RequestOf<Name>, hooks?: Hooks): Promise<ResultOf<Name>>;
  /** Ends its workers. A machine that is used again starts new ones. */
  close(): Promise<void>;
}

/** This machine, through sudo or as another user where a scope calls for it. */
export function localMachine(): Machine {
  const session = new Session();
  return {
    call: (name, request, hooks = {}) => OPERATIONS[name](session, request as never, hooks) as never,
    close: () => session.close(),
  };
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
