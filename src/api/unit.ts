import { inspect } from 'node:util';
import { maskerOf, parseUnitText } from '../../reconciler/index.js';
import type { LifecycleVerb } from '../operations/lifecycle/intent.js';
import type { VerbTarget } from '../operations/lifecycle/targets.js';
import { runLifecycleVerb } from './apply.js';
import type { Catalog } from './catalog.js';
import type { CommandConfig, UnitConfig } from './config.js';
import { defineFromFile, defineFromKeys } from './definitions.js';
import { statusOfOne } from './status.js';
import type { CallOptions, Result, Scope, UnitInfo, UnitStatus, VerbOptions } from './types.js';
import { UnitBinding } from './unit-binding.js';

/** One unit. Alone it belongs to the project `default`; in a manager, to the manager's. */
export class Unit {
  /** Its logical name if it has one, and otherwise the same as `unit`. */
  readonly name: string;
  /** Its name in systemd, with the suffix. */
  readonly unit: string;
  readonly scope: Scope;
  readonly #binding: UnitBinding;

  /** Throws a `ManifestError` for a wrong key or value. It does not touch the host. */
  constructor(config: UnitConfig);
  /** @internal */
  constructor(binding: UnitBinding);
  constructor(from: UnitConfig | UnitBinding) {
    this.#binding = from instanceof UnitBinding ? from : UnitBinding.alone(defineFromKeys(from));
    const { entry, unit } = this.#binding.target;
    this.name = entry.logicalName ?? unit;
    this.unit = unit;
    this.scope = entry.scope;
  }

  /** A unit with the text of an existing unit file, and named after it. */
  static fromServiceFile(path: string, config: CommandConfig = {}): Unit {
    return unitOfFile(path, config);
  }

  /** @internal */
  static move(unit: Unit, catalog: Catalog): VerbTarget {
    return unit.#binding.moveTo(catalog);
  }

  /** Its unit file, without the comment that names the project. Empty for a packaged unit. */
  get text(): string {
    return this.#binding.target.entry.definition?.text ?? '';
  }

  /** Writes the definition if needed, enables it if `enable_service` is set, and starts it. */
  start(options: VerbOptions = {}): Promise<Result> {
    return this.#act('start', options);
  }

  stop(options: VerbOptions = {}): Promise<Result> {
    return this.#act('stop', options);
  }

  /** Writes the definition if needed, and restarts it. */
  restart(options: VerbOptions = {}): Promise<Result> {
    return this.#act('restart', options);
  }

  /** Writes the definition, and runs `ExecReload` if the unit runs and has one. */
  reload(options: VerbOptions = {}): Promise<Result> {
    return this.#act('reload', options);
  }

  enable(options: VerbOptions = {}): Promise<Result> {
    return this.#act('enable', options);
  }

  disable(options: VerbOptions = {}): Promise<Result> {
    return this.#act('disable', options);
  }

  /** Puts the unit file in place. */
  load(options: VerbOptions = {}): Promise<Result> {
    return this.#act('load', options);
  }

  /** Takes the unit file away. What runs on it is stopped and disabled first. */
  unload(options: VerbOptions = {}): Promise<Result> {
    return this.#act('unload', options);
  }

  /** Stops, disables and unloads it. */
  teardown(options: VerbOptions = {}): Promise<Result> {
    return this.#act('teardown', options);
  }

  status(options: CallOptions = {}): Promise<UnitStatus> {
    const { catalog, target } = this.#binding;
    return statusOfOne(
      catalog,
      options,
      () => [target],
      (status) => status,
    );
  }

  /** Its status, and what it is. */
  info(options: CallOptions = {}): Promise<UnitInfo> {
    const { catalog, target } = this.#binding;
    const { project, secrets } = catalog.desired;
    const typed = parseUnitText(this.text).assignments.findLast(({ key }) => key === 'Description');
    const identity = { name: this.name, project, description: typed && maskerOf(secrets)(typed.value) };
    return statusOfOne(
      catalog,
      options,
      () => [target],
      ({ value: status }) => {
        const isLoaded = status.enablement !== 'not-found' && status.enablement !== 'masked';
        const flags = { isLoaded, isActive: status.active === 'active', isEnabled: status.enablement === 'enabled' };
        const value = { ...identity, ...status, ...flags };
        return { value, text: (style) => `${inspect(value, { colors: style.isColorSupported })}\n` };
      },
    );
  }

  #act(verb: LifecycleVerb, options: VerbOptions): Promise<Result> {
    const { catalog } = this.#binding;
    return runLifecycleVerb(catalog, verb, options, () => [this.#binding.current()]);
  }
}

// A class that names itself is called _Unit once it is bundled, and is shown so.
function unitOfFile(path: string, config: CommandConfig): Unit {
  return new Unit(UnitBinding.alone(defineFromFile(path, config)));
}
