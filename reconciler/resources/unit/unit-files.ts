import { type Entry, isMask, isPrivate, textOf } from '../../fs/entry.js';
import type { DesiredUnit, UnitText } from '../../model/desired.js';
import { encodeKey, readHeader, withHeader } from '../../unit/header.js';
import { DISABLING_DROPIN } from '../../unit/quadlet.js';
import { maskValue } from '../../unit/secrets.js';
import { isOneshot } from '../../unit/settings.js';
import { diffSettings } from '../../unit/settings-diff.js';
import { parseUnitText } from '../../unit/text.js';
import { union } from '../../util/collections.js';
import { commonDiagnostic } from '../messages.js';
import { isDue, mayAdopt } from '../originals.js';
import { reportAt, type UnitBuilder, type UnitFileSource } from './builder.js';
import { dropinFolderOf, dropinsIn, locatedOnHost, mainPathOf } from './locations.js';
import { unitDiagnostic, unitReason } from './messages.js';
import { isOurs, mayRemove } from './ownership.js';
import type { UnitRole } from './roles.js';

/** Puts an entry's unit file and drop-ins into the target, and takes out those of ours that it no longer has. */
export function resolveUnitFiles(builder: UnitBuilder, unit: DesiredUnit, template: DesiredUnit | undefined): void {
  const { tree } = builder.live;
  const path = mainPathOf(tree.layout, unit);
  const wanted = new Set<string>();
  if (unit.definition && !unit.masked) {
    wanted.add(path);
    addUnitFile(builder, path, 'definition', { unit, text: unit.definition });
    refuseIfShadowed(builder, unit);
  }
  for (const [name, text] of Object.entries(unit.dropins)) {
    const dropin = `${dropinFolderOf(tree.layout, unit)}/${name}`;
    wanted.add(dropin);
    const insertedAt = unit.quadlet === undefined ? execStartToReplace(builder, unit, template, text) : undefined;
    addUnitFile(builder, dropin, 'dropin', { unit, text, insertedAt });
  }
  // A service may become a container, or the other way round, and its files then move.
  const earlier = locatedOnHost(builder.live, unit.name);
  const earlierPath = mainPathOf(tree.layout, earlier);
  const moved = unit.definition && earlierPath !== path && isOurs(builder, earlierPath) ? [earlierPath] : [];
  const dropins = union(dropinsIn(tree, unit), earlierPath === path ? [] : dropinsIn(tree, earlier));
  const switchPath = `${dropinFolderOf(tree.layout, unit)}/${DISABLING_DROPIN}`;
  for (const left of [
    ...moved,
    ...dropins.filter((own) => isOurs(builder, own) && !wanted.has(own) && own !== switchPath),
  ]) {
    const [role, reason] =
      left === earlierPath ? ['definition', unitReason('file-moved', { path })] : ['dropin', unitReason('dropin-left')];
    if (mayRemove(builder, left)) builder.target.paths[left] = { entry: null, role, unit: unit.name, reason };
    else if (!isDue(builder, left))
      builder.diagnostics.push(commonDiagnostic('not-pruned', { path: left }, { unit: unit.name }));
    delete builder.target.inventory.unitFiles[left];
  }
}

/** Whether we may put `text` at `path`; if not, it reports why. */
export function mayReplace(builder: UnitBuilder, unit: DesiredUnit, path: string, text: UnitText | undefined): boolean {
  const { tree } = builder.live;
  const entry = tree.entries.get(path);
  if (!entry || isMask(entry) || isOurs(builder, path) || (entry.kind === 'file' && entry.unreadable)) return true;
  if (entry.kind !== 'file' && entry.kind !== 'link') {
    reportAt(builder, unit, unitDiagnostic('not-a-unit-file', { path }));
    return false;
  }
  const header = readHeader(textOf(entry));
  const [theirs, ours] = [tree.settingsOf([textOf(entry)]), tree.settingsOf([text?.text ?? ''])];
  const secretKeys = secretKeysOf(entry).concat(text?.secretKeys.map(encodeKey) ?? []);
  const changes = diffSettings(theirs, ours, secretKeys);
  const isAlias = path === `${tree.layout.configDir}/${unit.name}` && tree.realName(unit.name) !== unit.name;
  if (mayAdopt(builder, path) || (!header && !isAlias && text && changes.length === 0)) return true;
  const detail = changes.flatMap(({ section, key, old, new: next }) => [
    ...old.map((value) => `- [${section}] ${key}=${value}`),
    ...next.map((value) => `+ [${section}] ${key}=${value}`),
  ]);
  const refusal = isAlias
    ? unitDiagnostic('path-is-alias', { path, unit: tree.realName(unit.name) })
    : unitDiagnostic('foreign-unit-file', { path, project: header?.project });
  reportAt(builder, unit, { ...refusal, detail });
  return false;
}

/** A unit that another project defines is not ours to stop or disable. */
export function refuseOtherProject(builder: UnitBuilder, unit: DesiredUnit): void {
  const { tree } = builder.live;
  const path = mainPathOf(tree.layout, unit);
  const owner = readHeader(textOf(tree.entries.get(path)))?.project ?? builder.live.project;
  if (unit.definition && owner !== builder.live.project)
    reportAt(builder, unit, unitDiagnostic('other-project', { path, project: owner }));
}

/** The settings of a file on the host that must be masked. In a private file that is not ours, all are. */
export function secretKeysOf(entry: Entry | undefined): string[] {
  const text = textOf(entry);
  const header = readHeader(text);
  if (header || !isPrivate(entry)) return header?.secretKeys ?? [];
  return parseUnitText(text).assignments.map(({ section, key }) => encodeKey(`${section}.${key}`));
}

function addUnitFile(builder: UnitBuilder, path: string, role: UnitRole, source: UnitFileSource): void {
  const { unit, text, insertedAt } = source;
  const body =
    insertedAt === undefined
      ? text.text
      : text.text
          .split('\n')
          .toSpliced(insertedAt - 1, 0, 'ExecStart=')
          .join('\n');
  mayReplace(builder, unit, path, { ...text, text: body });
  const content = withHeader(body, { project: builder.live.project, keep: unit.keep, secretKeys: text.secretKeys });
  const secret = text.secretKeys.length > 0 || looksSecret(builder, content);
  builder.target.paths[path] = {
    entry: { kind: 'file', content, mode: secret ? 0o600 : 0o644 },
    role,
    unit: unit.name,
  };
  builder.target.inventory.unitFiles[path] = { text: content, private: secret };
  builder.sources.set(path, source);
}

function looksSecret({ live }: UnitBuilder, content: string): boolean {
  const settings = Object.entries(live.tree.settingsOf([content]));
  return settings.some(([id, values]) => values.some((value) => maskValue(id, value, []) !== value));
}

/** A second `ExecStart=` is an error in any service but a oneshot, so a drop-in's first one has to reset the list. */
function execStartToReplace(
  { live }: UnitBuilder,
  unit: DesiredUnit,
  template: DesiredUnit | undefined,
  dropin: UnitText,
): number | undefined {
  const first = parseUnitText(dropin.text).assignments.find(
    ({ section, key }) => section === 'Service' && key === 'ExecStart',
  );
  if (!first?.value) return undefined;
  const definition = unit.definition ?? template?.definition;
  const base = definition?.text ?? textOf(live.tree.entries.get(live.tree.fragment(unit.name) ?? ''));
  const dropins = Object.entries({ ...template?.dropins, ...unit.dropins }).sort(([one], [other]) =>
    one < other ? -1 : 1,
  );
  const merged = live.tree.settingsOf([base, ...dropins.map(([, { text }]) => text)]);
  return isOneshot(merged) ? undefined : first.line;
}

function refuseIfShadowed(builder: UnitBuilder, unit: DesiredUnit): void {
  const { layout, entries } = builder.live.tree;
  const higher = layout.searchPath.slice(0, layout.searchPath.indexOf(layout.configDir));
  const shadow = higher.map((folder) => `${folder}/${unit.name}`).find((path) => entries.has(path));
  if (shadow) reportAt(builder, unit, unitDiagnostic('shadowed', { path: shadow }));
}
