import { applyPlan, applyScope } from '../../../reconciler/apply/apply-scope.js';
import { textOf } from '../../../reconciler/fs/entry.js';
import { DEFAULT_POLICY } from '../../../reconciler/model/policy.js';
import { planScope } from '../../../reconciler/plan/plan-scope.js';
import { MemoryHost } from '../../../src/host/memory/host.js';
import { loadClean } from '../../src/manifest/support.js';

export const CRASH = '/bin/crash';
const FAILED = { active: 'failed', sub: 'failed', hasJob: false };

/** A started service. With the program `CRASH`, it fails as soon as it starts. */
export function service(program = '/bin/v1', rest = {}) {
  return { Service: { ExecStart: program }, state: 'started', ...rest };
}

export function task(program = '/bin/v1') {
  return { Service: { Type: 'oneshot', ExecStart: program }, state: 'started' };
}

/** A host in memory that logs its calls, and that a test can make fail. Its clock is simulated. */
export class FaultyHost extends MemoryHost {
  /** What was done to it in the last apply, as in `restart web.service`. */
  calls: string[] = [];
  /** Each unit that was started in the last apply, with its program. */
  launches: string[] = [];
  /** Runs before each call. What it throws is a fault of the host. */
  beforeCall: (call: string) => void = () => {};
  #alarm?: { time: number; ring: () => void };
  #began = 0;

  constructor() {
    super('system');
    const { writer, manager, clock } = this;
    const log = (name, describe) => {
      const real = writer[name];
      writer[name] = async (...args) => {
        this.beforeCall(describe(...args));
        this.calls.push(describe(...args));
        return real(...args);
      };
    };
    log('write', (writes) => `write ${writes.map(({ path }) => path.split('/').at(-1)).join(' ')}`);
    log('daemonReload', () => 'daemon-reload');
    log('enable', (units) => `enable ${units.join(' ')}`);
    log('control', ({ kind, units }) => `${kind} ${units.join(' ')}`);

    const [launch, sleep] = [manager.launch.bind(manager), clock.sleep];
    manager.launch = (unit) => {
      const program = manager.loaded.settings(unit)['Service.ExecStart']?.at(-1);
      this.launches.push(`${unit} ${program}`);
      if (program === CRASH) this.crash(unit);
      else launch(unit);
    };
    clock.sleep = async (...args) => {
      await sleep(...args);
      const alarm = this.#alarm;
      if (!alarm || this.elapsed < alarm.time) return;
      this.#alarm = undefined;
      alarm.ring();
    };
  }

  get elapsed() {
    return this.clock.now() - this.#began;
  }

  /** Has something happen once, this many milliseconds into the next apply. */
  at(time: number, ring: () => void) {
    this.#alarm = { time, ring };
  }

  crash(unit: string) {
    this.manager.units.set(unit, FAILED);
  }

  /** Undefined if there is no file. */
  read(path: string) {
    const entry = this.files.read([path]).get(path);
    return entry && textOf(entry);
  }

  async apply(manifest: object, options = {}) {
    return applyScope(await this.#transaction(manifest, options));
  }

  /** Applies the plan with the stages that `rearrange` makes of its own. */
  async applyInStages(manifest: object, rearrange) {
    const transaction = await this.#transaction(manifest, {});
    const plan = await planScope(this.reader, this.store.state, 'system', transaction.desired, transaction.policy);
    return applyPlan(transaction, { ...plan, stages: rearrange(plan.stages) }, this.store.state);
  }

  async #transaction(manifest, { signal, onProgress, ...policy }) {
    const { desired } = await loadClean(JSON.stringify(manifest), { allowEmpty: true });
    [this.calls, this.launches, this.#began] = [[], [], this.clock.now()];
    const hooks = { signal, onProgress };
    return {
      ...hooks,
      host: this,
      scope: 'system',
      desired,
      policy: { ...DEFAULT_POLICY, ...policy },
      otherScopes: [],
      began: 0,
    };
  }
}

/** A host that has applied a manifest. */
export async function hostWith(manifest: object) {
  const host = new FaultyHost();
  const { outcome, diagnostics } = await host.apply(manifest);
  if (outcome !== 'applied') throw new Error(`${outcome}: ${JSON.stringify(diagnostics)}`);
  return host;
}

/** Makes the first call that starts with `words` fail. */
export function failOnce(host: FaultyHost, words: string) {
  host.beforeCall = (call) => {
    if (!call.startsWith(words)) return;
    host.beforeCall = () => {};
    throw new Error('no space left on device');
  };
}

export function summary(steps) {
  return steps.map(({ action, unit, path }) => `${action} ${unit ?? path ?? ''}`.trim());
}
