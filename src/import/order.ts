import { append, mergeSettings } from '../../reconciler/index.js';
import type { DiagnosticCollector } from '../manifest/collector.js';
import type { Setting } from './read.js';

// Keys that add to one list, or set one thing, so that their order among each other counts.
const ORDERED = [/^Listen/, /^StandardInput(Text|Data)$/, /^Timeout(Start|Stop)?Sec$/];

/** The settings by section and key. YAML has each key once, where a unit file may come back to it. */
export function groupSettings(
  collector: DiagnosticCollector,
  file: string,
  settings: Setting[],
): Map<string, Map<string, Setting[]>> {
  const resets = settings.filter(({ value }) => value === '');
  const live = settings.filter((setting) => !resets.some((reset) => clearsAnother(reset, setting, settings)));
  const sections = new Map<string, Map<string, Setting[]>>();
  for (const setting of live) {
    const keys = sections.get(setting.section) ?? new Map<string, Setting[]>();
    append(keys, setting.key, setting);
    sections.set(setting.section, keys);
  }
  const grouped = [...sections.values()].flatMap((keys) => [...keys.values()].flat());
  for (const family of ORDERED) {
    const members = grouped.filter(({ key }) => family.test(key));
    const moved = members.find(({ line }, index) => line > (members[index + 1]?.line ?? Infinity));
    if (!moved) continue;
    collector.warn(
      { file, line: moved.line, column: 1 },
      `the manifest keeps the lines of ${moved.key} together, which changes their order among the others`,
      'If the order counts, keep the unit file, and name it in "source".',
    );
  }
  return sections;
}

/** An empty `ListenStream=` clears the `ListenDatagram=` above it too, and would not if that moved below it. */
function clearsAnother(reset: Setting, earlier: Setting, all: Setting[]): boolean {
  const clears = (other: Setting): boolean =>
    other.line < reset.line && !(`${other.section}.${other.key}` in mergeSettings([{ ...other, value: 'x' }, reset]));
  const spansKeys = (): boolean =>
    all.some((other) => other.key !== reset.key && clears({ ...other, line: reset.line - 1 }));
  return clears(earlier) && spansKeys();
}
