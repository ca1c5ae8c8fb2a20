import type { Archive, Entry } from '../fs/entry.js';
import type { UnitLayout } from '../unit/layout.js';
import { isTemplate, isTypeWide, withInstance } from '../unit/name.js';
import { mergeSettings, type Settings } from '../unit/settings.js';
import { parseUnitText } from '../unit/text.js';
import { union } from '../util/collections.js';
import type { Account } from './account.js';
import type { SourceLocation } from './notice.js';
import type { SystemPaths, UsersPaths } from './shared-paths.js';

export type Scope = 'system' | 'user' | 'global' | `user:${string}`;
export type RunState = 'started' | 'stopped' | 'unmanaged';
export type OnChange = 'auto' | 'restart' | 'reload' | 'manual';

/** What the manifests ask for, rendered and with defaults filled in. Plain JSON: it is sent to workers and stored. */
export interface Desired {
  project: string;
  units: DesiredUnit[];
  files: DesiredFile[];
  /** These are left out when they are empty, since stored generations and their digests lack them. */
  links?: DesiredLink[];
  downloads?: DesiredDownload[];
  archives?: DesiredArchive[];
  directories?: DesiredDirectory[];
  accounts?: DesiredAccount[];
  /** Values that must appear in no output, such as whatever came from the environment. */
  secrets: string[];
  /** These tell one scope of the others, for one run, and are never stored. */
  systemPaths?: SystemPaths;
  usersPaths?: UsersPaths;
}

/** The lists of `Desired`, one for each resource kind. */
export const ENTRY_KEYS = ['units', 'files', 'links', 'downloads', 'archives', 'directories', 'accounts'] as const;
export type EntryKey = (typeof ENTRY_KEYS)[number];
export type DesiredEntry = NonNullable<Desired[EntryKey]>[number];

export interface DesiredUnit {
  /** With its suffix. */
  name: string;
  /** The name of a `services:` entry, which works wherever the unit's name does. */
  logicalName?: string;
  /** The name of its Quadlet file, such as `web.container`. `name` is then that of the service that Podman makes of it. */
  quadlet?: string;
  scope: Scope;
  place?: SourceLocation;
  /** Absent for a packaged unit, whose file is not ours. */
  definition?: UnitText;
  /** By file name, with `.conf`. */
  dropins: Record<string, UnitText>;
  /** Absent means: leave it alone. */
  enabled?: boolean;
  /** Absent means: leave it alone. */
  masked?: boolean;
  state: RunState;
  instances: string[];
  onChange: OnChange;
  restartOn: string[];
  reloadOn: string[];
  health?: Health;
  rollout?: Rollout;
  /** A program and its arguments. */
  check?: string[];
  /** Set only to false: what systemd would ignore is then a warning. */
  strict?: false;
  keep: boolean;
  /** Its steps are shown and skipped. */
  dryRun: boolean;
}

export interface UnitText {
  /** Unit-file text with LF line ends, and without the ownership comment. */
  text: string;
  /** The settings, as `Section.Key`, that hold one of `Desired.secrets`. */
  secretKeys: string[];
  /** Where the text came from: the file that it is a copy of, or a place for each of its lines. */
  origin?: string | (SourceLocation | null)[];
}

/** How the instances of a template restart. */
export interface Rollout {
  /** How many at a time. */
  batch: number;
  isPercentage?: boolean;
  /** In milliseconds. */
  pause: number;
}

/** Times are in milliseconds. At most one probe is set. For an instance, `%i` in it is that instance. */
export interface Health {
  settle?: number;
  timeout?: number;
  http?: string;
  /** `HOST:PORT`, with an IPv6 address in brackets. With `%i`, it may be a port alone. */
  tcp?: string;
  /** A program and its arguments. */
  exec?: string[];
}

/** An entry of `files:`, of any kind. */
export interface DesiredPath {
  /** Absolute and normalised. */
  path: string;
  scope: Scope;
  place?: SourceLocation;
  /** A name or a number. Absent means whoever applies the scope. */
  owner?: string;
  group?: string;
  keep: boolean;
}

export interface DesiredFile extends DesiredPath {
  content: string;
  /** Set where the bytes are not UTF-8 text. */
  base64?: boolean;
  mode: number;
  secret: boolean;
  /** A program and its arguments, with `%s` for the file. */
  check?: string[];
  /** Set where it is one of the files of a folder `source`: the path of that entry. */
  sourceFolder?: string;
}

export interface DesiredLink extends DesiredPath {
  /** Null means that nothing may be at the path. */
  link: string | null;
}

export interface DesiredDownload extends DesiredPath, Omit<DesiredFile, 'content' | 'base64' | 'sourceFolder'> {
  download: Download;
}

export interface DesiredArchive extends DesiredPath, Archive {
  /** Of the folder itself. */
  mode: number;
  download?: Download;
  /** In base64, for one that comes with the manifests. */
  content?: string;
}

/** A mode, owner or group that it leaves out stays as it is on a directory that exists. */
export interface DesiredDirectory extends DesiredPath {
  mode?: number;
}

export interface Download {
  url: string;
  sha256: string;
  headers?: Record<string, string>;
  /** A file on the host that has it already, for a host with no network. */
  fetchedTo?: string;
}

export interface DesiredAccount extends Account {
  /** Always the system's. */
  scope: Scope;
  place?: SourceLocation;
  /** The groups that a user is a member of, besides their own. */
  groups?: string[];
}

export function emptyDesired(project: string): Desired {
  return { project, units: [], files: [], secrets: [] };
}

/** The entries of all kinds. */
export function entriesOf(desired: Desired): DesiredEntry[] {
  return ENTRY_KEYS.flatMap<DesiredEntry>((key) => desired[key] ?? []);
}

/** The entries of `files:`, of all kinds. */
export function pathEntriesOf(desired: Desired): Extract<DesiredEntry, DesiredPath>[] {
  return entriesOf(desired).filter((entry) => 'path' in entry);
}

/** Replaces each list of entries. An optional list that ends up empty is left out. */
export function mapEntries(
  desired: Desired,
  convert: (entries: DesiredEntry[], key: EntryKey) => DesiredEntry[],
): Desired {
  const lists = ENTRY_KEYS.map((key) => [key, convert(desired[key] ?? [], key)] as const);
  const present = lists.filter(([key, entries]) => key === 'units' || key === 'files' || entries.length > 0);
  return { project: desired.project, ...Object.fromEntries(present), secrets: desired.secrets } as Desired;
}

/**
 * The JSON that stored digests are made of. Earlier releases had no `sourceFolder`, and their digests must still match.
 */
export function jsonForDigest(data: unknown, ...ignored: string[]): string {
  return JSON.stringify(data, (key, value: unknown) =>
    key === 'sourceFolder' || ignored.includes(key) ? undefined : value,
  );
}

export function entryId(entry: DesiredEntry): string {
  if ('kind' in entry) return `${entry.kind} ${entry.name}`;
  return 'name' in entry ? entry.name : entry.path;
}

/** All that the entries fetch from a URL. */
export function downloadsOf({ downloads = [], archives = [] }: Desired): Download[] {
  return [...downloads, ...archives].flatMap(({ download }) => download ?? []);
}

export function scopesOf(desired: Desired): Scope[] {
  return union(entriesOf(desired).map(({ scope }) => scope)).sort();
}

/** The units that systemd runs for an entry. */
export function runnableNames(unit: Pick<DesiredUnit, 'name' | 'instances'>): string[] {
  if (isTypeWide(unit.name)) return [];
  return isTemplate(unit.name) ? unit.instances.map((instance) => withInstance(unit.name, instance)) : [unit.name];
}

/** The files of some entries, at the paths where they are written. */
export function filesOfEntries({ configDir }: UnitLayout, units: DesiredUnit[]): [path: string, entry: Entry][] {
  const texts = units.flatMap(({ name, definition, dropins }) => [
    ...(definition ? [[name, definition.text]] : []),
    ...Object.entries(dropins).map(([file, { text }]) => [`${name}.d/${file}`, text]),
  ]);
  return texts.map(([name, content = '']) => [`${configDir}/${name}`, { kind: 'file', content, mode: 0o644 }]);
}

/** What an entry's own unit file and drop-ins set, without those of the host. */
export function settingsOfEntry({ definition, dropins }: Pick<DesiredUnit, 'definition' | 'dropins'>): Settings {
  const texts = [definition ?? [], Object.values(dropins)].flat();
  return mergeSettings(texts.flatMap(({ text }) => parseUnitText(text).assignments));
}
