import {
  type Desired,
  type DesiredPath,
  type DesiredUnit,
  folderNameOf,
  foldersAbove,
  mapEntries,
  pathEntriesOf,
  type SourceLocation,
  withInstance,
} from '../../../reconciler/index.js';
import { usualLayout } from '../../host/systemd/layout.js';
import { type DiagnosticCollector, showPlace } from '../collector.js';

/** Reports a name that is defined twice. An entry is added before it is checked, so that its other errors hide no duplicate. */
export class DuplicateCheck {
  readonly #places = new Map<string, SourceLocation | undefined>();

  constructor(private readonly collector: DiagnosticCollector) {}

  /** Returns whether it is the first. */
  add(kind: string, name: string, place: SourceLocation | undefined): boolean {
    const id = `${kind} ${name}`;
    const isFirst = !this.#places.has(id);
    if (isFirst) this.#places.set(id, place);
    else
      this.collector.error(
        place,
        `${name} is defined twice; the first is at ${showPlace(this.#places.get(id))}`,
        'Keep one, or give their documents different hosts.',
      );
    return isFirst;
  }
}

/** Leaves out the units that contradict what their template's entry says of them. */
export function withoutUnitConflicts(collector: DiagnosticCollector, units: DesiredUnit[]): DesiredUnit[] {
  const templates = new Map(
    units.flatMap((unit) =>
      unit.instances.map((instance) => [`${unit.scope} ${withInstance(unit.name, instance)}`, unit] as const),
    ),
  );
  return units.filter((unit) => {
    const template = templates.get(`${unit.scope} ${unit.name}`);
    if (!template) return true;
    const states = [unit.state, template.state];
    const clashes =
      (states.includes('started') && states.includes('stopped')) ||
      (unit.masked && template.enabled) ||
      (unit.enabled !== undefined && template.enabled === !unit.enabled);
    if (!clashes) return true;
    return collector.error(
      unit.place,
      `${unit.name} contradicts the entry of its template at ${showPlace(template.place)}`,
      'Take it out of the instances there.',
    );
  });
}

/** Leaves out the entries of `files:` that lie below one that is no directory, or where a unit's own file goes. */
export function withoutPathConflicts(collector: DiagnosticCollector, desired: Desired): Desired {
  const all = pathEntriesOf(desired);
  if (all.length === 0) return desired;
  const taken = new Map(desired.units.flatMap((unit) => pathsOf(unit).map((path) => [path, unit] as const)));
  const directories = new Set<DesiredPath>(desired.directories);
  const byPath = new Map(all.filter((entry) => !directories.has(entry)).map((entry) => [entry.path, entry]));
  const isSound = ({ path, place }: DesiredPath): boolean | undefined => {
    const unit = taken.get(path);
    if (unit)
      return collector.error(
        place,
        `${path} is also written for ${unit.name} at ${showPlace(unit.place)}`,
        'Remove it from files.',
      );
    const [other] = foldersAbove(path).flatMap((folder) => byPath.get(folder) ?? []);
    if (!other) return true;
    const [what, hint] = describeBlocker(other);
    return collector.error(
      place,
      `${path} needs ${other.path} as a folder, but ${showPlace(other.place)} makes it ${what}`,
      hint,
    );
  };
  return mapEntries(desired, (entries) => entries.filter((entry) => !('path' in entry) || isSound(entry)));
}

function describeBlocker(entry: DesiredPath): [what: string, hint: string] {
  if ('strip' in entry) return ['an unpacked archive', 'An archive is replaced as a whole, so keep this outside it.'];
  if (!('link' in entry)) return ['a file', 'Remove that entry: folders are made as needed.'];
  return entry.link === null ? ['absent', 'Remove one of them.'] : ['a link', 'List it by its real path.'];
}

function pathsOf({ name: unit, quadlet, scope, definition, masked, dropins }: DesiredUnit): string[] {
  if (scope !== 'system' && scope !== 'global') return [];
  const [name, { configDir, quadletDir }] = [quadlet ?? unit, usualLayout({ scope, project: '' })];
  const own = [
    ...(definition || masked ? [name] : []),
    ...Object.keys(dropins).map((dropin) => `${folderNameOf(name)}/${dropin}`),
  ];
  return own.map((path) => `${quadlet ? quadletDir : configDir}/${path}`);
}
