import { type DesiredUnit, SysinitError } from '../../reconciler/index.js';
import type { LifecycleVerb } from '../operations/lifecycle/intent.js';
import { findEntry } from '../operations/request/unit-names.js';
import { apply, plan, runLifecycleVerb } from './apply.js';
import { Catalog, openCatalog } from './catalog.js';
import { statusOfAll, statusOfOne } from './status.js';
import type * as types from './types.js';
import type { CallOptions, Result, UnitStatus, VerbOptions } from './types.js';
import { Unit } from './unit.js';
import { UnitBinding } from './unit-binding.js';
import { watch } from './watch.js';

/** The units of one project, and all that can be done to them. It holds nothing open, so it needs no closing. */
export class UnitManager {
  readonly #catalog: Catalog;
  readonly #units = new WeakMap<DesiredUnit, Unit>();

  /** Reads a manifest or a folder of them, once and at once: it throws a `ManifestError` if they are missing or wrong. */
  constructor(path?: string, options?: types.ManagerOptions);
  /** @internal */
  constructor(catalog: Catalog);
  constructor(from?: string | Catalog, options: types.ManagerOptions = {}) {
    this.#catalog = from instanceof Catalog ? from : openCatalog(from, options);
  }

  get units(): readonly Unit[] {
    return this.#catalog.desired.units.map((entry) => this.#unitOf(entry));
  }

  /** By its logical name, or by its name in systemd with or without `.service`. */
  get(name: string): Unit | undefined {
    const target = findEntry(this.#catalog.desired, String(name));
    if (!target || target.unit === target.entry.name) return target && this.#unitOf(target.entry);
    return new Unit(new UnitBinding(this.#catalog, target));
  }

  /** Takes a unit into this manager's project, in place of any of the same name. It does not touch the host. */
  addUnit(unit: Unit): void {
    if (!(unit instanceof Unit))
      throw new SysinitError('addUnit takes a Unit', { hint: 'make one with new Unit({…})' });
    const target = Unit.move(unit, this.#catalog);
    if (target.unit === target.entry.name) this.#units.set(target.entry, unit);
  }

  /** Writes the definition if needed, enables it if `enable_service` is set, and starts it. */
  startService(name: string, options: VerbOptions = {}): Promise<Result> {
    return this.#act('start', name, options);
  }

  startAll(options: VerbOptions = {}): Promise<Result> {
    return runLifecycleVerb(this.#catalog, 'start', options);
  }

  stopService(name: string, options: VerbOptions = {}): Promise<Result> {
    return this.#act('stop', name, options);
  }

  stopAll(options: VerbOptions = {}): Promise<Result> {
    return runLifecycleVerb(this.#catalog, 'stop', options);
  }

  /** Writes the definition if needed, and restarts it. */
  restartService(name: string, options: VerbOptions = {}): Promise<Result> {
    return this.#act('restart', name, options);
  }

  restartAll(options: VerbOptions = {}): Promise<Result> {
    return runLifecycleVerb(this.#catalog, 'restart', options);
  }

  /** Writes the definition, and runs `ExecReload` if the unit runs and has one. */
  reloadService(name: string, options: VerbOptions = {}): Promise<Result> {
    return this.#act('reload', name, options);
  }

  reloadAll(options: VerbOptions = {}): Promise<Result> {
    return runLifecycleVerb(this.#catalog, 'reload', options);
  }

  enableService(name: string, options: VerbOptions = {}): Promise<Result> {
    return this.#act('enable', name, options);
  }

  enableAll(options: VerbOptions = {}): Promise<Result> {
    return runLifecycleVerb(this.#catalog, 'enable', options);
  }

  disableService(name: string, options: VerbOptions = {}): Promise<Result> {
    return this.#act('disable', name, options);
  }

  disableAll(options: VerbOptions = {}): Promise<Result> {
    return runLifecycleVerb(this.#catalog, 'disable', options);
  }

  /** Puts the unit file in place. */
  loadService(name: string, options: VerbOptions = {}): Promise<Result> {
    return this.#act('load', name, options);
  }

  loadAll(options: VerbOptions = {}): Promise<Result> {
    return runLifecycleVerb(this.#catalog, 'load', options);
  }

  /** Takes the unit file away. What runs on it is stopped and disabled first. */
  unloadService(name: string, options: VerbOptions = {}): Promise<Result> {
    return this.#act('unload', name, options);
  }

  unloadAll(options: VerbOptions = {}): Promise<Result> {
    return runLifecycleVerb(this.#catalog, 'unload', options);
  }

  statusService(name: string, options: CallOptions = {}): Promise<UnitStatus> {
    return statusOfOne(
      this.#catalog,
      options,
      () => this.#catalog.targets([name]),
      (status) => status,
    );
  }

  statusAll(options: CallOptions = {}): Promise<UnitStatus[]> {
    return statusOfAll(this.#catalog, options);
  }

  /** Stops all units. */
  killSwitch(options: VerbOptions = {}): Promise<Result> {
    return this.stopAll(options);
  }

  /** Stops, disables and unloads all units. */
  teardown(options: VerbOptions = {}): Promise<Result> {
    return runLifecycleVerb(this.#catalog, 'teardown', options);
  }

  /** What `apply` would do. It changes nothing, and never asks for sudo. */
  plan(options: types.PlanOptions = {}): Promise<types.Plan> {
    return plan(this.#catalog, options);
  }

  /** Makes the host match the manager's units. */
  apply(options: types.ApplyOptions = {}): Promise<Result> {
    return apply(this.#catalog, options);
  }

  /** Holds the host to the manifests, as they are edited, until the signal aborts. It then resolves. */
  watch(options: types.WatchOptions = {}): Promise<void> {
    return watch(this.#catalog, options);
  }

  #act(verb: LifecycleVerb, name: string, options: VerbOptions): Promise<Result> {
    return runLifecycleVerb(this.#catalog, verb, options, () => this.#catalog.targets([name]));
  }

  #unitOf(entry: DesiredUnit): Unit {
    const unit = this.#units.get(entry) ?? new Unit(new UnitBinding(this.#catalog, { entry, unit: entry.name }));
    this.#units.set(entry, unit);
    return unit;
  }
}
