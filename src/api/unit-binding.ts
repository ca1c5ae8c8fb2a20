import type { VerbTarget } from '../operations/lifecycle/targets.js';
import { Catalog, type Definition } from './catalog.js';
import { UnknownUnitError } from './errors.js';

/** The catalog that a `Unit` belongs to, which decides its project and its defaults. */
export class UnitBinding {
  constructor(
    public catalog: Catalog,
    readonly target: VerbTarget,
  ) {}

  static alone(definition: Definition): UnitBinding {
    const catalog = new Catalog();
    catalog.add(definition);
    return new UnitBinding(catalog, { entry: definition.entry, unit: definition.entry.name });
  }

  moveTo(catalog: Catalog): VerbTarget {
    catalog.add(this.catalog.definitionOf(this.target.entry));
    this.catalog = catalog;
    return this.target;
  }

  /** Throws if the unit has been replaced: its verbs would act on a definition that is not its own. */
  current(): VerbTarget {
    if (this.catalog.desired.units.includes(this.target.entry)) return this.target;
    throw new UnknownUnitError(`another unit has taken the place of ${this.target.unit} in its manager`, {
      hint: 'get the new one from the manager',
    });
  }
}
