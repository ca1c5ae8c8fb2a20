import type { DesiredUnit, UnitText } from '../desired.js';
import { type Entry, isMask, isPrivate, textOf } from '../entry.js';
import { encodeKey, readHeader, withHeader } from '../unit/header.js';
import { maskValue } from '../unit/secrets.js';
import { isOneshot } from '../unit/settings.js';
import { parseUnitText } from '../unit/text.js';
import { type Draft, refuse, type Source } from './draft.js';
import { diffSettings } from './settings-diff.js';

/** Puts an entry's unit file and drop-ins into the goal, and takes out those of ours that it no longer has. */
export function wantUnitFiles(draft: Draft, unit: DesiredUnit, template: DesiredUnit | undefined): void {
  const { tree } = draft.live;
  const path = `${tree.layout.configDir}/${unit.name}`;
  const wanted = new Set<string>();
  if (unit.definition && !unit.masked) {
    wanted.add(path);
    wantText(draft, path, 'definition', { unit, text: unit.definition });
    refuseIfShadowed(draft, unit);
  }
  for (const [name, text] of Object.entries(unit.dropins)) {
    wanted.add(`${path}.d/${name}`);
    const insertedAt = execStartToReplace(draft, unit, template, text);
    wantText(draft, `${path}.d/${name}`, 'dropin', { unit, text, insertedAt });
  }
  for (const left of ourDropins(draft, unit.name).filter((dropin) => !wanted.has(dropin))) {
    draft.goal.paths[left] = { entry: null, role: 'dropin', unit: unit.name, reason: 'the drop-in left the manifests' };
    delete draft.goal.owned.unitFiles[left];
  }
}

export function ourDropins(draft: Draft, name: string): string[] {
  const { tree } = draft.live;
  const folder = `${tree.layout.configDir}/${name}.d/`;
  return tree.folder(`${name}.d`).filter((path) => path.startsWith(folder) && isOurs(draft, path));
}

/** The comment decides. The state speaks only for a file whose comment was edited away, or cannot be read. */
export function isOurs({ live, project }: Draft, path: string): boolean {
  const entry = live.tree.entries.get(path);
  if (entry?.kind !== 'file' || isMask(entry)) return false;
  const header = readHeader(textOf(entry));
  return header ? header.project === project : path in live.owned.unitFiles;
}

/** Whether we may put `text` at `path`; if not, it says why. */
export function mayReplace(draft: Draft, unit: DesiredUnit, path: string, text: UnitText | undefined): boolean {
  const { tree } = draft.live;
  const entry = tree.entries.get(path);
  if (!entry || isMask(entry) || isOurs(draft, path) || (entry.kind === 'file' && entry.unreadable)) return true;
  if (entry.kind !== 'file' && entry.kind !== 'link') {
    refuse(draft, unit, `${path} is not a regular file`, 'move it away');
    return false;
  }
  const header = readHeader(textOf(entry));
  const [theirs, ours] = [tree.settingsOf([textOf(entry)]), tree.settingsOf([text?.text ?? ''])];
  const secretKeys = secretKeysOf(entry).concat(text?.secretKeys.map(encodeKey) ?? []);
  const changes = diffSettings(theirs, ours, secretKeys);
  const isAlias = path === `${tree.layout.configDir}/${unit.name}` && tree.realName(unit.name) !== unit.name;
  if (draft.policy.adopt || (!header && !isAlias && text && changes.length === 0)) return true;
  const whose = header ? `belongs to the project "${header.project}"` : 'was not written by sysinit, and differs';
  draft.diagnostics.push({
    severity: 'error',
    message: `${path} ${isAlias ? `is an alias of ${tree.realName(unit.name)}` : whose}`,
    hint: 'pass --adopt to replace it',
    place: unit.place,
    unit: unit.name,
    detail: changes.flatMap(({ section, key, old, new: next }) => [
      ...old.map((value) => `- [${section}] ${key}=${value}`),
      ...next.map((value) => `+ [${section}] ${key}=${value}`),
    ]),
  });
  return false;
}

/** A unit that another project defines is not ours to stop or disable. */
export function refuseIfAnothers(draft: Draft, unit: DesiredUnit): void {
  const { tree } = draft.live;
  const path = `${tree.layout.configDir}/${unit.name}`;
  const owner = readHeader(textOf(tree.entries.get(path)))?.project ?? draft.project;
  if (unit.definition && owner !== draft.project)
    refuse(draft, unit, `${path} belongs to the project "${owner}"`, `pass --project ${owner}`);
}

/** The settings of a file on the host that must be masked. Of a private file that is not ours, that is all. */
export function secretKeysOf(entry: Entry | undefined): string[] {
  const text = textOf(entry);
  const header = readHeader(text);
  if (header || !isPrivate(entry)) return header?.secretKeys ?? [];
  return parseUnitText(text).assignments.map(({ section, key }) => encodeKey(`${section}.${key}`));
}

function wantText(draft: Draft, path: string, role: 'definition' | 'dropin', source: Source): void {
  const { unit, text, insertedAt } = source;
  const body =
    insertedAt === undefined
      ? text.text
      : text.text
          .split('\n')
          .toSpliced(insertedAt - 1, 0, 'ExecStart=')
          .join('\n');
  mayReplace(draft, unit, path, { ...text, text: body });
  const content = withHeader(body, { project: draft.project, keep: unit.keep, secretKeys: text.secretKeys });
  const secret = text.secretKeys.length > 0 || looksSecret(draft, content);
  draft.goal.paths[path] = { entry: { kind: 'file', content, mode: secret ? 0o600 : 0o644 }, role, unit: unit.name };
  draft.goal.owned.unitFiles[path] = { text: content, private: secret };
  draft.sources.set(path, source);
}

function looksSecret({ live }: Draft, content: string): boolean {
  const settings = Object.entries(live.tree.settingsOf([content]));
  return settings.some(([id, values]) => values.some((value) => maskValue(id, value, []) !== value));
}

/** A second `ExecStart=` is an error in any service but a oneshot, so a drop-in's first one has to reset the list. */
function execStartToReplace(
  { live }: Draft,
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

function refuseIfShadowed(draft: Draft, unit: DesiredUnit): void {
  const { layout, entries } = draft.live.tree;
  const higher = layout.searchPath.slice(0, layout.searchPath.indexOf(layout.configDir));
  const shadow = higher.map((folder) => `${folder}/${unit.name}`).find((path) => entries.has(path));
  if (shadow)
    refuse(draft, unit, `systemd would read ${shadow} in place of ours`, 'stop that unit, or use another name');
}
