import { posix } from 'node:path';
import { type Entry, isMask, isPrivate, textOf } from '../fs/entry.js';
import { append, memoized } from '../util/collections.js';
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
import { isQuadletPath, QuadletIndex } from './quadlet-index.js';
import { mergeSettings, type Settings } from './settings.js';
import { parseUnitText } from './text.js';

interface Located {
  path: string;
  /** Its last part. */
  name: string;
  /** The place of its folder on the search path. */
  rank: number;
}

const MAX_ALIAS_HOPS = 8;

/** The files on a search path, read by the rules of systemd.unit(5). Immutable. */
export class UnitTree {
  /** Absent if it has no Quadlet file. */
  readonly quadlets?: QuadletIndex;
  private readonly byName = new Map<string, Located[]>();
  private readonly byFolder = new Map<string, Located[]>();
  private readonly aliasesByUnit = new Map<string, string[]>();
  private readonly settingsByName = new Map<string, Settings>();
  private readonly derivedByKey = new Map<string, unknown>();
  private readonly filesByName = new Map<string, readonly string[]>();
  private readonly fragmentsByName = new Map<string, string | undefined>();

  constructor(
    readonly layout: UnitLayout,
    readonly entries: ReadonlyMap<string, Entry>,
    // Shared with derived trees, so that a unit whose files are the same has the very same settings object.
    private readonly settingsByText = new Map<string, Settings>(),
  ) {
    const ranks = new Map(layout.searchPath.map((folder, rank) => [folder, rank]));
    const paths = [...entries.keys()];
    if (paths.some((path) => isQuadletPath(layout, path)))
      this.quadlets = new QuadletIndex(layout, entries, (texts) => this.settingsOf(texts));
    const links: string[] = [];
    for (const path of paths) {
      if (this.quadlets && isQuadletOutput(layout, entries, path)) continue;
      const { folder, name } = split(path);
      const rank = ranks.get(folder);
      if (rank === undefined) {
        const parent = split(folder);
        const parentRank = ranks.get(parent.folder);
        if (parentRank !== undefined) append(this.byFolder, parent.name, { path, name, rank: parentRank });
        continue;
      }
      append(this.byName, name, { path, name, rank });
      if (entries.get(path)?.kind === 'link') links.push(name);
    }
    // Generators rank below /etc and /run, and above the packages.
    const rank = layout.searchPath.indexOf(layout.runtimeDir) + 0.5;
    for (const name of this.quadlets?.services() ?? []) {
      for (const file of this.quadlets?.filesOf(name) ?? [])
        append(this.byName, name, { path: this.quadlets?.pathOf(file) ?? '', name, rank });
    }
    for (const located of this.byName.values())
      if (located.length > 1) located.sort((first, second) => first.rank - second.rank);
    for (const name of new Set(links)) {
      const real = this.realName(name);
      if (real !== name) append(this.aliasesByUnit, real, name);
    }
  }

  /** This tree after some writes; null removes a path. */
  with(changes: Iterable<readonly [string, Entry | null]>): UnitTree {
    let entries: Map<string, Entry> | undefined;
    for (const [path, entry] of changes) {
      entries ??= new Map(this.entries);
      if (entry) entries.set(path, entry);
      else entries.delete(path);
    }
    return entries ? new UnitTree(this.layout, entries, this.settingsByText) : this;
  }

  /** What `compute` works out from this tree alone, kept under `key`. A plan asks for the same many times over. */
  derived<Value>(key: string, compute: () => Value): Value {
    return memoized(this.derivedByKey, key, compute) as Value;
  }

  /** The unit that a name stands for, through any aliases. */
  realName(name: string): string {
    let real = name;
    for (let hop = 0; hop < MAX_ALIAS_HOPS; hop += 1) {
      const path = this.firstCandidate(real);
      const next = path === undefined ? undefined : this.aliasTarget(path, real);
      if (next === undefined || next === real) break;
      real = next;
    }
    return real;
  }

  aliases(name: string): string[] {
    return this.aliasesByUnit.get(name) ?? [];
  }

  /** Every path that could define the unit, the one that counts first. */
  candidates(name: string): string[] {
    const template = templateOf(name);
    const located = (this.byName.get(name) ?? []).concat((template && this.byName.get(template)) || []);
    return located.map(({ path }) => path);
  }

  isMasked(name: string): boolean {
    return isMask(this.entries.get(this.firstCandidate(name) ?? ''));
  }

  /** The unit's main file. It looks past masks, since a unit that runs was started from what is behind them. */
  fragment(name: string): string | undefined {
    return memoized(this.fragmentsByName, name, () =>
      this.candidates(name).find((path) => definesUnit(this.entries.get(path))),
    );
  }

  /** The main file and the drop-ins, in the order that they apply. */
  files(name: string): readonly string[] {
    return memoized(this.filesByName, name, () => {
      const dropins = this.inFolders(name, 'd').filter((located) => located.name.endsWith('.conf'));
      const fragment = this.fragment(name);
      const own = this.quadletOf(name) === undefined ? [] : (this.quadlets?.dropinsOf(name) ?? []);
      return (fragment ? [fragment] : []).concat(
        own,
        dropins.map(({ path }) => path),
      );
    });
  }

  /** The name of the Quadlet file that the unit is generated from, if it is. */
  quadletOf(name: string): string | undefined {
    const fragment = this.quadlets && this.fragment(name);
    return fragment !== undefined && isQuadletPath(this.layout, fragment) ? split(fragment).name : undefined;
  }

  /** The settings of the unit's files, without what is implied for a Quadlet file. */
  writtenSettings(name: string): Settings {
    return this.settingsOf(this.files(name).map((path) => textOf(this.entries.get(path))));
  }

  settings(name: string): Settings {
    let settings = this.settingsByName.get(name);
    if (!settings) {
      const implied = this.quadletOf(name) === undefined ? [] : [this.quadlets?.impliedText(name) ?? ''];
      settings = this.settingsOf([...implied, ...this.files(name).map((path) => textOf(this.entries.get(path)))]);
      this.settingsByName.set(name, settings);
    }
    return settings;
  }

  settingsOf(texts: string[]): Settings {
    const key = texts.join('\0');
    let settings = this.settingsByText.get(key);
    if (!settings) {
      settings = mergeSettings(texts.flatMap((text) => parseUnitText(text).assignments));
      this.settingsByText.set(key, settings);
    }
    return settings;
  }

  /** The values of a setting with their specifiers expanded; one that cannot be expanded here is left out. */
  expanded(name: string, id: string): string[] {
    const values = this.settings(name)[id];
    if (!values) return [];
    return values
      .map((value) => expandSpecifiers(value, name, this.layout.specifiers))
      .filter((value) => value !== undefined);
  }

  /** The units that are linked into the unit's `.wants`, `.requires` or `.upholds` folders. */
  linkedInto(name: string, suffix: string): string[] {
    const instance = instanceOf(name);
    const linked = this.inFolders(name, suffix)
      .filter(({ path }) => !isMask(this.entries.get(path)))
      .map((link) => (instance && isTemplate(link.name) ? withInstance(link.name, instance) : link.name));
    return linked.concat(this.quadlets?.linkedInto(name, suffix) ?? []);
  }

  hasPrivateFile(name: string): boolean {
    return this.files(name).some((path) => isPrivate(this.entries.get(path)));
  }

  /** The paths in one folder such as `web.service.d`, anywhere on the search path. */
  folder(folderName: string): string[] {
    return (this.byFolder.get(folderName) ?? []).map(({ path }) => path);
  }

  private firstCandidate(name: string): string | undefined {
    return (this.byName.get(name) ?? this.byName.get(templateOf(name) ?? ''))?.[0]?.path;
  }

  /** Of two files with one name the higher folder wins, then the more specific; one for the whole type comes last. */
  private inFolders(name: string, suffix: string): Located[] {
    const find = (owner: string): Located[] => this.byFolder.get(folderNameOf(owner, suffix)) ?? [];
    const owners = dropinNames(name);
    if (!this.aliasesByUnit.has(name) && owners.every((owner) => find(owner).length === 0)) return [];
    const typeWide = owners.splice(-1).flatMap(find);
    const specific = [...owners, ...this.aliases(name)].flatMap(find);
    const winners = new Map<string, Located>();
    for (const group of [specific, typeWide]) {
      for (const located of group.sort((first, second) => first.rank - second.rank)) {
        if (!winners.has(located.name)) winners.set(located.name, located);
      }
    }
    return [...winners.values()].sort((first, second) => (first.name < second.name ? -1 : 1));
  }

  /** A link is an alias if it leads into the search path. One that leads out of it is the unit's own file. */
  private aliasTarget(path: string, name: string): string | undefined {
    const entry = this.entries.get(path);
    if (entry?.kind !== 'link') return undefined;
    const { folder, name: target } = split(posix.resolve(split(path).folder, entry.target));
    if (!this.layout.searchPath.includes(folder)) return undefined;
    const instance = instanceOf(name);
    return instance && isTemplate(target) ? withInstance(target, instance) : target;
  }
}

/** Whether it is a service that was generated from one of the Quadlet folders, or a dependency link to one. */
function isQuadletOutput(layout: UnitLayout, entries: ReadonlyMap<string, Entry>, path: string): boolean {
  const [, folder] = /^(.*\/systemd\/generator)\//.exec(path) ?? [];
  const entry = folder === undefined ? undefined : entries.get(`${folder}/${split(path).name}`);
  return entry?.kind === 'file' && isQuadletPath(layout, /^SourcePath=(.*)$/m.exec(textOf(entry))?.[1] ?? '');
}

function definesUnit(entry: Entry | undefined): boolean {
  return (entry?.kind === 'link' ? entry.content !== undefined : entry?.kind === 'file') && !isMask(entry);
}

function split(path: string): { folder: string; name: string } {
  const slash = path.lastIndexOf('/');
  return { folder: path.slice(0, slash), name: path.slice(slash + 1) };
}
