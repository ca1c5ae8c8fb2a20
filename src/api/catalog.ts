import {
  type Desired,
  type DesiredUnit,
  type Diagnostic,
  diagnosticFrom,
  emptyDesired,
  SysinitError,
  union,
} from '../../reconciler/index.js';
import type { LoadOptions } from '../manifest/load/manifests.js';
import { namedTargets, type VerbTarget } from '../operations/lifecycle/targets.js';
import { UnknownUnitError } from './errors.js';
import { loadManifestsSync, type Manifests, requireFile } from './load.js';
import { checkOptions } from './options.js';
import type { ManagerOptions, VerbOptions } from './types.js';

const BY_NAME = 'name one, or use a method for all of them, such as manager.startAll()';

/** A unit that a program made, with what loading it brought along. */
export interface Definition {
  entry: DesiredUnit;
  secrets: string[];
  diagnostics: Diagnostic[];
  verbose: boolean;
}

/** The units of one project, as a manager or a lone `Unit` holds them. */
export class Catalog {
  desired: Desired;
  /** The loader's warnings. */
  diagnostics: Diagnostic[];
  /** Whether it holds more than its manifests say. */
  extended = false;
  readonly hasManifests: boolean;
  readonly #verbose: Set<DesiredUnit>;

  constructor(
    readonly defaults: VerbOptions = {},
    readonly source: LoadOptions = { paths: [] },
    loaded?: Manifests,
  ) {
    this.desired = loaded?.desired ?? emptyDesired(source.project ?? 'default');
    this.diagnostics = loaded?.diagnostics ?? [];
    this.hasManifests = loaded !== undefined;
    this.#verbose = new Set(
      this.desired.units.filter(({ logicalName = '' }) => loaded?.verbose?.includes(logicalName)),
    );
  }

  /** It takes the place of the same unit, or of one with its logical name. */
  add({ entry, secrets, diagnostics, verbose }: Definition): void {
    const isReplaced = ({ name, scope, logicalName }: DesiredUnit): boolean =>
      (name === entry.name && scope === entry.scope) ||
      (logicalName !== undefined && logicalName === entry.logicalName);
    const units = [...this.desired.units.filter((other) => !isReplaced(other)), entry];
    this.desired = { ...this.desired, units, secrets: union(this.desired.secrets, secrets) };
    this.diagnostics = union(this.diagnostics, diagnostics);
    this.extended = true;
    if (verbose) this.#verbose.add(entry);
  }

  definitionOf(entry: DesiredUnit): Definition {
    const diagnostics = this.hasManifests ? [] : this.diagnostics;
    return { entry, secrets: this.desired.secrets, diagnostics, verbose: this.#verbose.has(entry) };
  }

  targets(names: readonly unknown[]): VerbTarget[] {
    try {
      if (!names.every((name) => typeof name === 'string'))
        throw new SysinitError('the name of a unit must be a string', { hint: BY_NAME });
      return namedTargets(this.desired, [...names]);
    } catch (error) {
      const { message, hint } = diagnosticFrom(error);
      throw new UnknownUnitError(message, { hint });
    }
  }

  /** The units whose steps are printed without anyone asking again. */
  verboseUnits(): DesiredUnit[] {
    return this.desired.units.filter((entry) => this.#verbose.has(entry));
  }
}

export function openCatalog(path: string | undefined, options: ManagerOptions): Catalog {
  const { project, user, vars, ageIdentities, ...defaults } = checkOptions('manager', options);
  const source = { paths: [], cwd: process.cwd(), project, user, vars, ageIdentities: ageIdentities?.slice() };
  if (path === undefined) return new Catalog(defaults, source);
  requireFile(path);
  const named = { ...source, paths: [path] };
  return new Catalog(defaults, named, loadManifestsSync({ ...named, allowEmpty: true }));
}
