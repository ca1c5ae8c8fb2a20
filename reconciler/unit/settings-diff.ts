import { diff } from 'json-diff';
import { without } from '../util/collections.js';
import { listOf } from '../util/text.js';
import { type Effect, effectOf } from './classes.js';
import { maskValue } from './secrets.js';
import { canonical, type Settings, splitId } from './settings.js';

/** One changed setting. Its values are masked, and those on both sides are left out unless only their order changed. */
export interface SettingChange {
  section: string;
  key: string;
  old: string[];
  new: string[];
  effect: Effect;
}

/** The settings that differ in more than spelling, as `Section.Key`, in the order of the files. */
export function changedIds(before: Settings, after: Settings): string[] {
  if (before === after) return [];
  // json-diff is slow on arrays, so it gets one string for each setting.
  const delta: unknown = diff(comparable(before), comparable(after));
  const ids = new Set(Object.keys(delta ?? {}).map((name) => name.replace(/\0(__(added|deleted))?$/, '')));
  return Object.keys({ ...after, ...before }).filter((id) => ids.has(id));
}

export function diffSettings(before: Settings, after: Settings, secretKeys: readonly string[]): SettingChange[] {
  return changedIds(before, after).map((id) => {
    const [old, next] = [before[id] ?? [], after[id] ?? []];
    const [removed, added] = [without(old, next), without(next, old)];
    const reordered = removed.length + added.length === 0;
    const mask = (values: string[]): string[] => values.map((value) => maskValue(id, value, secretKeys));
    return {
      ...splitId(id),
      old: mask(reordered ? old : removed),
      new: mask(reordered ? next : added),
      effect: effectOf(id),
    };
  });
}

/** As in `ExecStart and User changed`. */
export function describeChanged(ids: readonly string[]): string {
  return `${listOf(ids.map((id) => splitId(id).key))} changed`;
}

function comparable(settings: Settings): Record<string, string> {
  // The NUL, which no key can hold, parts the key from the suffix that json-diff adds.
  return Object.fromEntries(Object.entries(settings).map(([id, values]) => [`${id}\0`, canonical(id, values)]));
}
