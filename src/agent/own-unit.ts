import {
  type AgentStatus,
  type Desired,
  type Diagnostic,
  maskerOf,
  ownFlags,
  type OwnUnit,
  type Pass,
  without,
} from '../../reconciler/index.js';
import { resolvedScope, type ScopeContext } from '../host/scope-context.js';
import { findOwnUnit } from '../host/systemd/own-unit.js';
import { openHost } from '../host/systemd/host.js';
import { systemctl } from '../host/systemd/systemctl.js';
import type { AgentRestart } from '../operations/history/restart-agent.js';
import { workerCode } from '../worker/code.js';
import { callDetached } from '../worker/detached.js';
import type { AgentOptions } from './options.js';

/** What the agent does about the service that it runs in. */
export class OwnService {
  // Read at the start, since a revision may replace the very program that has to take it back.
  private readonly code?: Buffer;

  constructor(
    readonly unit: OwnUnit,
    private readonly manager: ScopeContext,
    private readonly options: AgentOptions,
  ) {
    if (!options.once && !options.dryRun) this.code = Buffer.from(workerCode());
  }

  /** Absent with `--once`, whose service is down between its runs. */
  describe(): AgentStatus['service'] {
    return this.options.once ? undefined : { name: this.unit.name, isOfUser: this.manager.account !== undefined };
  }

  async checkFlags(desired: Desired): Promise<Diagnostic[]> {
    const { checkFlags } = this.options;
    const words = checkFlags && (await ownFlags(openHost(this.manager).reader, desired, this.unit));
    const fault = words && checkFlags(words);
    if (!fault) return [];
    const message = maskerOf(desired.secrets)(`the agent would not start with its new flags: ${fault}`);
    return [{ severity: 'error', message, unit: this.unit.name, hint: '"sysinit watch --help" lists them' }];
  }

  /** Whether a pass has deployed a change to the agent, which has yet to prove itself. */
  isChangedBy({ deployed, lastJobs = [], result }: Pass): boolean {
    return this.code !== undefined && deployed !== undefined && lastJobs.length > 0 && result.changes.length > 0;
  }

  /** Has the stops and restarts carried out that end the agent. They are only queued, since they wait for it to end. */
  async end(
    pass: Pass,
    { context, folder, source }: Pick<AgentRestart, 'context' | 'folder' | 'source'>,
  ): Promise<void> {
    const { unit, manager, code, options } = this;
    // With --once the next run is a new process anyway. One that is being stopped is only watched.
    const jobs = (options.dryRun || options.signal.aborted ? [] : (pass.lastJobs ?? []))
      .map((job) => ({ ...job, units: options.once ? without(job.units, [unit.name]) : job.units }))
      .filter(({ units }) => units.length > 0);
    for (const { kind: action, units } of jobs)
      for (const name of units)
        options.log.info(
          { action, unit: name },
          `${action} ${name}, ${name === unit.name ? 'the agent itself' : 'and with it the agent'}`,
        );
    const { deployed: digest = '', desired, result } = pass;
    if (code && desired && this.isChangedBy(pass) && options.policy.rollback) {
      const request: AgentRestart = {
        context: { ...context, project: desired.project },
        folder,
        source,
        unit: unit.name,
        manager,
        jobs,
        policy: options.policy,
        revision: result.revision,
        digest,
      };
      return callDetached(manager, { code, path: `${folder}/restart.cjs` }, 'restartAgent', request);
    }
    for (const { kind, units } of jobs) await systemctl(manager, [kind, '--no-block'], units);
  }
}

export function ownServiceOf(context: ScopeContext, options: AgentOptions): OwnService | undefined {
  const ofUser = context.account && findOwnUnit(context);
  if (ofUser) return new OwnService({ name: ofUser, scopes: ['user', resolvedScope(context)] }, context, options);
  const name = findOwnUnit({});
  return name ? new OwnService({ name, scopes: ['system'] }, { scope: 'system', project: '' }, options) : undefined;
}
