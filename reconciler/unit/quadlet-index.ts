import { posix } from 'node:path';
import { type Entry, textOf } from '../fs/entry.js';
import { append, union } from '../util/collections.js';
import { parseBoolean } from './directives.js';
import type { UnitLayout } from './layout.js';
import {
  dropinNames,
  expandSpecifiers,
  folderNameOf,
  instanceOf,
  isTemplate,
  templateOf,
  withInstance,
} from './name.js';
import { instanceFileOf, quadletTypeOf, type QuadletType, referencesOf, serviceNameOf } from './quadlet.js';
import { type Settings, valueOf } from './settings.js';

const ONESHOT = '[Service]\nType=oneshot\nRemainAfterExit=yes\n';
/** What a plan has to know of the generated service. */
const GENERATED: Partial<Record<QuadletType, string>> = {
  volume: ONESHOT,
  network: ONESHOT,
  image: ONESHOT,
  build: '[Service]\nType=oneshot\n',
  kube: '[Service]\nExecStopPost=podman kube down\n',
};
/** The settings of a file that make a difference to the containers which name it. */
const PASSED_ON = /^(Image\.(Image|ImageTag|Arch|OS|Variant)|Build\.\w+|Volume\.VolumeName|Network\.NetworkName)$/;
const LINK_KEYS: Record<string, string | undefined> = {
  wants: 'WantedBy',
  requires: 'RequiredBy',
  upholds: 'UpheldBy',
};

/**
 * The Quadlet files of a unit tree. A service is compared by the settings of its file, and not by what the generator
 * makes of them, so that a plan is the same with any Podman, or with none.
 */
export class QuadletIndex {
  /** By file name. The first on the search path hides the others. */
  private readonly paths = new Map<string, string>();
  private readonly dropinsByFolder = new Map<string, string[]>();
  private readonly filesByService = new Map<string, string[]>();

  constructor(
    private readonly layout: UnitLayout,
    private readonly entries: ReadonlyMap<string, Entry>,
    private readonly settingsOf: (texts: string[]) => Settings,
  ) {
    const rankOf = (path: string): number => layout.quadletPath.findIndex((folder) => path.startsWith(`${folder}/`));
    const own = [...entries.keys()].filter((path) => isQuadletPath(layout, path));
    for (const path of own.sort((one, other) => rankOf(one) - rankOf(other) || depthOf(one) - depthOf(other))) {
      const [folder, name] = [posix.basename(posix.dirname(path)), posix.basename(path)];
      if (!quadletTypeOf(name)) append(this.dropinsByFolder, folder, path);
      else if (!this.paths.has(name)) this.paths.set(name, path);
    }
    for (const file of this.paths.keys())
      if (!this.isInstanceLink(file)) append(this.filesByService, this.serviceOf(file), file);
  }

  /** The names of the files that define a service, or its template. There is one, unless they clash. */
  filesOf(unit: string): string[] {
    return this.filesByService.get(unit) ?? this.filesByService.get(templateOf(unit) ?? '') ?? [];
  }

  services(): string[] {
    return [...this.filesByService.keys()];
  }

  pathOf(file: string): string | undefined {
    return this.paths.get(file);
  }

  serviceOf(file: string): string {
    return serviceNameOf(file, this.ownSettings(file));
  }

  /** The links by which instances of a template's file get services of their own, and so can be enabled. */
  instanceLinks(template: string): string[] {
    return [...this.paths].flatMap(([file, path]) =>
      templateOf(file) === template && this.isInstanceLink(file) ? path : [],
    );
  }

  /** The drop-ins of a service's file, in the order that they apply. */
  dropinsOf(unit: string): string[] {
    const file = this.fileFor(unit);
    return file === undefined ? [] : this.dropins(file);
  }

  /** Unit text that comes before a service's own: its type, a pod's members, and what it takes from the files that it names. */
  impliedText(unit: string): string {
    const file = this.fileFor(unit) ?? '';
    const taken = referencesOf(file, this.ownSettings(file)).flatMap((reference) =>
      Object.entries(this.ownSettings(reference.file)).filter(([id]) => PASSED_ON.test(id)),
    );
    const lines = taken.flatMap(([id, values]) => values.map((value) => `${id.replace(/.*\./, '')}=${value}\n`));
    const type = quadletTypeOf(file) ?? 'container';
    const members = type === 'pod' ? this.membersOf(file).map((name) => `[Unit]\nWants=${name}\nBefore=${name}\n`) : [];
    return `${GENERATED[type] ?? ''}${members.join('')}[Referenced]\n${lines.join('')}`;
  }

  /** The services that the generator adds for the files that a file names, under one of the `[Unit]` keys. */
  dependenciesOf(unit: string, key: string): string[] {
    const file = this.fileFor(unit);
    if (file === undefined) return [];
    return referencesOf(file, this.ownSettings(file))
      .filter(({ id }) => key === 'After' || key === (id === 'Container.Pod' ? 'BindsTo' : 'Requires'))
      .map((reference) => this.serviceOf(reference.file));
  }

  /** The services that the generator links into a unit's `.wants`, `.requires` or `.upholds` folder. */
  linkedInto(owner: string, suffix: string): string[] {
    return [...this.paths.keys()].flatMap((file) =>
      this.installed(file, LINK_KEYS[suffix] ?? '').includes(owner) ? this.serviceOf(file) : [],
    );
  }

  /** Undefined if it has no Install section that could enable it. */
  isEnabled(unit: string): boolean | undefined {
    const file = this.fileFor(unit) ?? '';
    const keys = ['WantedBy', 'RequiredBy', 'UpheldBy', 'Alias'];
    if (keys.some((key) => this.installed(file, key).length > 0)) return true;
    return this.texts(file).some((text) => keys.some((key) => `Install.${key}` in this.settingsOf([text])))
      ? false
      : undefined;
  }

  /** The settings of a file and its drop-ins. */
  ownSettings(file: string): Settings {
    return this.settingsOf(this.texts(file));
  }

  private texts(file: string): string[] {
    const path = this.paths.get(this.isInstanceLink(file) ? (templateOf(file) ?? '') : file);
    return path === undefined ? [] : [path, ...this.dropins(file)].map((own) => textOf(this.entries.get(own)));
  }

  private fileFor(unit: string): string | undefined {
    const [file] = this.filesOf(unit);
    return file !== undefined && this.paths.has(instanceFileOf(file, unit)) ? instanceFileOf(file, unit) : file;
  }

  private dropins(file: string): string[] {
    const all = dropinNames(file).flatMap((owner) => this.dropinsByFolder.get(folderNameOf(owner)) ?? []);
    const winners = new Map(all.toReversed().map((path) => [posix.basename(path), path]));
    return [...winners.keys()].sort().flatMap((name) => winners.get(name) ?? []);
  }

  private installed(file: string, key: string): string[] {
    const service = this.serviceOf(file);
    const names = isTemplate(file) ? [] : (this.ownSettings(file)[`Install.${key}`] ?? []);
    return names.flatMap((name) => expandSpecifiers(name, service, this.layout.specifiers) ?? []);
  }

  private membersOf(pod: string): string[] {
    const isMember = (settings: Settings): boolean =>
      valueOf(settings, 'Container.Pod') === pod &&
      parseBoolean(valueOf(settings, 'Container.StartWithPod') ?? '') !== false;
    return union(
      [...this.paths.keys()]
        .filter((file) => !isTemplate(file) && isMember(this.ownSettings(file)))
        .map((file) => this.serviceOf(file)),
    );
  }

  private isInstanceLink(file: string): boolean {
    const entry = this.entries.get(this.paths.get(file) ?? '');
    return (
      Boolean(instanceOf(file)) && entry?.kind === 'link' && posix.basename(entry.target) === withInstance(file, '')
    );
  }
}

/** Whether it is the path of a Quadlet file, or of a drop-in for one. */
export function isQuadletPath({ quadletPath }: UnitLayout, path: string): boolean {
  if (!quadletPath.some((folder) => path.startsWith(folder) && path[folder.length] === '/')) return false;
  // The drop-ins for all files of a type are in a folder such as `container.d`.
  const owner = /([^/]+)\.d\/[^/]+\.conf$/.exec(path)?.[1];
  return quadletTypeOf(owner === undefined ? path : `.${owner}`) !== undefined;
}

function depthOf(path: string): number {
  return path.split('/').length;
}
