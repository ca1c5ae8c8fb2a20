import { emptyState, type State } from '../../reconciler/apply/state.js';
import type { Desired } from '../../reconciler/desired.js';
import type { Entry } from '../../reconciler/entry.js';
import type { Plan } from '../../reconciler/plan/plan.js';
import { planScope } from '../../reconciler/plan/plan-scope.js';
import type { PlanPolicy } from '../../reconciler/policy.js';
import type { HostReader, UnitLayout, UnitStatus } from '../../reconciler/ports.js';
import { UnitTree } from '../../reconciler/unit/tree.js';
import { loadClean } from '../manifest/support.js';

export const ETC = '/etc/systemd/system';
export const RUN = '/run/systemd/system';
export const LIB = '/usr/lib/systemd/system';

const LAYOUT: UnitLayout = {
  configDir: ETC,
  runtimeDir: RUN,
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
    const { facts, diagnostics } = await this.planDesired(desired);
    if (diagnostics.some(({ severity }) => severity === 'error')) throw new Error(JSON.stringify(diagnostics));
    this.tree = facts.after;
    this.state = { ...this.state, owned: facts.goal.owned };
    for (const [unit, { state }] of Object.entries(facts.goal.units)) if (state === 'started') this.run(unit);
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

  planDesired(desired: Desired, policy: PlanPolicy = {}) {
    const unasked = () => Promise.reject(new Error('a scene has no answer to this'));
    const reader: HostReader = {
      layout: async () => LAYOUT,
      readUnitTree: async () => new Map(this.tree.entries),
      readPaths: async () => new Map(),
      listUnits: async () => this.units,
      describe: async () => new Map(),
      verify: async () => [],
      list: unasked,
      accountId: unasked,
      conditionsHold: unasked,
      journal: unasked,
    };
    return planScope(reader, this.state, 'system', desired, policy);
  }
}

/** The steps that start and stop units, as `action unit: reason`. */
export function runSteps({ steps }: Plan) {
  return steps
    .filter(({ action }) => ['stop', 'reload', 'restart', 'start'].includes(action))
    .map(({ action, unit, reason }) => `${action} ${unit}: ${reason}`);
}

/** The systemctl calls that start and stop units. */
export function calls({ prepare, activate }: Plan) {
  return [...prepare, ...activate]
    .flatMap(({ operations }) => operations)
    .flatMap((call) => ('units' in call && call.kind !== 'enable' ? [[call.kind, ...call.units].join(' ')] : []));
}

/** The paths that come (`+`) and go (`-`). */
export function writes({ facts }: Plan) {
  return facts.writes.map(([path, { entry }]) => `${entry ? '+' : '-'}${path.replace(`${ETC}/`, '')}`).sort();
}

export function notices({ diagnostics }: Plan) {
  return diagnostics.map(({ severity, message }) => `${severity}: ${message}`);
}

async function desiredOf(units: object) {
  return (await loadClean(JSON.stringify({ units }), { allowEmpty: true })).desired;
}
