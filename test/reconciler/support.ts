import type { Entry } from '../../reconciler/fs/entry.js';
import type { Desired } from '../../reconciler/model/desired.js';
import type { Plan, PlanReport } from '../../reconciler/model/plan.js';
import type { PlanPolicy } from '../../reconciler/model/policy.js';
import { operationsOf } from '../../reconciler/model/stage.js';
import { emptyState, type State } from '../../reconciler/model/state.js';
import { planScope } from '../../reconciler/plan/plan-scope.js';
import { reportPlan } from '../../reconciler/plan/report.js';
import type { HostReader } from '../../reconciler/ports.js';
import type { UnitLayout } from '../../reconciler/unit/layout.js';
import type { UnitStatus } from '../../reconciler/unit/status.js';
import { UnitTree } from '../../reconciler/unit/tree.js';
import { loadClean } from '../src/manifest/support.js';

export const ETC = '/etc/systemd/system';
export const RUN = '/run/systemd/system';
export const LIB = '/usr/lib/systemd/system';

const LAYOUT: UnitLayout = {
  configDir: ETC,
  runtimeDir: RUN,
  quadletDir: '/etc/containers/systemd',
  quadletPath: ['/etc/containers/systemd'],
  stateDir: '/var/lib/sysinit/system/default',
  searchPath: ['/run/systemd/transient', ETC, RUN, '/run/systemd/generator', LIB],
  hasManager: true,
  knowsPackages: true,
  owner: { uid: 0, gid: 0 },
  specifiers: {},
};

/** A string is a file's text. */
export type Files = Record<string, string | Entry>;

export function link(target: string, content?: string): Entry {
  return { kind: 'link', target, content };
}

export function treeOf(files: Files) {
  const entryOf = (file: string | Entry): Entry =>
    typeof file === 'string' ? { kind: 'file', content: file, mode: 0o644 } : file;
  return new UnitTree(LAYOUT, new Map(Object.entries(files).map(([path, file]) => [path, entryOf(file)])));
}

/** A started service. */
export function daemon({ Service, ...rest }: { Service?: object; [key: string]: unknown } = {}) {
  return { Service: { ExecStart: '/bin/daemon', ...Service }, state: 'started', ...rest };
}

/** What the planner sees of a host. It decides nothing that systemd would. */
export class Scene {
  tree: UnitTree;
  readonly units = new Map<string, UnitStatus>();
  state: State = emptyState();

  constructor(files: Files = {}) {
    this.tree = treeOf(files);
  }

  /** Takes the files and run states of these manifests as reached. */
  async given(units: object) {
    return this.reach(await desiredOf(units));
  }

  async reach(desired: Desired) {
    const { context, diagnostics } = await this.planDesired(desired);
    if (diagnostics.some(({ severity }) => severity === 'error')) throw new Error(JSON.stringify(diagnostics));
    this.tree = context.after;
    this.state = { ...this.state, inventory: context.target.inventory };
    for (const [unit, { state }] of Object.entries(context.target.units)) if (state === 'started') this.run(unit);
    return this;
  }

  run(unit: string, status: Partial<UnitStatus> = {}) {
    this.units.set(unit, { active: 'active', sub: 'running', hasJob: false, invocation: 'first', ...status });
    this.state.units[unit] = { invocation: 'first', watched: {}, ran: [] };
    return this;
  }

  async plan(units: object, policy?: PlanPolicy) {
    return this.planDesired(await desiredOf(units), policy);
  }

  async planDesired(desired: Desired, policy: PlanPolicy = {}) {
    const unasked = () => Promise.reject(new Error('a scene has no answer to this'));
    const reader: HostReader = {
      layout: async () => LAYOUT,
      readUnitTree: async () => new Map(this.tree.entries),
      readPaths: async () => new Map(),
      readClaims: async () => new Map(),
      findAcls: unasked,
      listUnits: async () => this.units,
      describe: async () => new Map(),
      verify: async () => [],
      list: unasked,
      accountId: unasked,
      conditionsHold: unasked,
      findClosedListeners: async () => new Set(),
      findUpcoming: async (calendars) => new Set(calendars),
      findGeneratorInputs: async () => [],
      journal: unasked,
    };
    const plan = await planScope(reader, this.state, 'system', desired, policy);
    return { ...plan, ...reportPlan(plan) };
  }
}

/** The steps that start and stop units, as `action unit: reason`. */
export function runSteps({ steps }: PlanReport) {
  return steps
    .filter(({ action }) => ['stop', 'reload', 'restart', 'start'].includes(action))
    .map(({ action, unit, reason }) => `${action} ${unit}: ${reason}`);
}

/** The systemctl calls that start and stop units. */
export function calls({ stages }: Plan) {
  return stages
    .flatMap(operationsOf)
    .flatMap((call) => ('units' in call && call.kind !== 'enable' ? [[call.kind, ...call.units].join(' ')] : []));
}

/** The paths that come (`+`) and go (`-`). */
export function writes({ context }: Plan) {
  return context.writes.map(([path, { entry }]) => `${entry ? '+' : '-'}${path.replace(`${ETC}/`, '')}`).sort();
}

export function notices({ diagnostics }: Plan) {
  return diagnostics.map(({ severity, message }) => `${severity}: ${message}`);
}

async function desiredOf(units: object) {
  return (await loadClean(JSON.stringify({ units }), { allowEmpty: true })).desired;
}
