import { union } from '../util/collections.js';
import { directiveType, parseBoolean, shapeOf, takesBoolean } from './directives.js';
import type { Assignment } from './text.js';
import { parseTimespan } from './timespan.js';
import { rawWords, splitWords } from './words.js';

/** What is in force once a unit's file and drop-ins are added up, by `Section.Key`. */
export type Settings = Record<string, string[]>;

// An empty assignment of one member clears the whole family.
const FAMILIES = [
  /^Unit\.Condition/,
  /^Unit\.Assert/,
  /^Socket\.Listen/,
  /^Timer\.On(Calendar|\w+Sec)$/,
  /^Path\.(Path|DirectoryNotEmpty)/,
  /\.IOScheduling(Class|Priority)$/,
  /\.Bind(ReadOnly)?Paths$/,
  /\.StandardInput(Text|Data)$/,
  /\.SetCredential(Encrypted)?$/,
  /\.LoadCredential(Encrypted)?$/,
  /\.ReadOnly(Paths|Directories)$/,
  /\.ReadWrite(Paths|Directories)$/,
  /\.Inaccessible(Paths|Directories)$/,
];
// For these, empty means "none", which is not their default.
const EMPTY_IS_A_VALUE = /\.(CapabilityBoundingSet|Delegate)$/;
const WORD_LIST_TYPES = /\[\.\.\.\]|^(STATUS|SYSCALLS|BOUNDINGSET|FAMILIES|ARCHS|URL)$/;

export function mergeSettings(assignments: Iterable<Assignment>): Settings {
  const settings: Settings = {};
  // Sorted once, at the end: a target may want thousands of units, a line each.
  const tidy = new Map<string, (values: string[]) => string[]>();
  for (const { section, key, value } of assignments) {
    const id = `${section}.${key}`;
    const shape = shapeOf(section, key);
    if (value === '') {
      // Dependencies cannot be taken back.
      if (shape !== 'units' || section === 'Install') clear(settings, id);
    } else if (shape === 'single') {
      settings[id] = [value];
    } else {
      const values = (settings[id] ??= []);
      if (shape === 'units') tidy.set(id, sortedNames);
      else if (key === 'Environment') tidy.set(id, mergeEnvironment);
      const words = shape === 'units' ? unitNames(section, value) : key === 'Environment' ? splitWords(value) : [value];
      for (const word of words) values.push(word);
    }
  }
  for (const [id, sorted] of tidy) if (settings[id]) settings[id] = sorted(settings[id]);
  return settings;
}

export function splitId(id: string): { section: string; key: string } {
  const dot = id.indexOf('.');
  return { section: id.slice(0, dot), key: id.slice(dot + 1) };
}

export function valueOf(settings: Settings, id: string): string | undefined {
  return settings[id]?.at(-1);
}

export function isOn(settings: Settings, id: string): boolean {
  return parseBoolean(valueOf(settings, id) ?? '') === true;
}

/** A service with neither `Type=` nor `ExecStart=` is a oneshot too. */
export function isOneshot(settings: Settings): boolean {
  const type = valueOf(settings, 'Service.Type');
  return type ? type === 'oneshot' : 'Service.ExecStop' in settings && !('Service.ExecStart' in settings);
}

/** A oneshot that is inactive again once it has run. Messages call it a job. */
export function isOneshotTask(settings: Settings): boolean {
  return isOneshot(settings) && !isOn(settings, 'Service.RemainAfterExit');
}

/** One string for all spellings of a setting: `true` and `yes`, `60` and `1min`. */
export function canonical(id: string, values: string[]): string {
  const { section, key } = splitId(id);
  const type = directiveType(section, key);
  return JSON.stringify(type === undefined ? values : values.map((value) => canonicalValue(key, type, value)));
}

function canonicalValue(key: string, type: string, value: string): string | number | boolean {
  if (takesBoolean(type, key)) return parseBoolean(value) ?? value;
  if (type === 'SECONDS' || /[a-z]Sec$/.test(key)) return String(parseTimespan(value) ?? value);
  if (type === 'MODE' && /^[0-7]+$/.test(value)) return parseInt(value, 8);
  if (type === 'SIGNAL') return value.replace(/^SIG/, '');
  return WORD_LIST_TYPES.test(type) ? rawWords(value).join(' ') : value;
}

function clear(settings: Settings, id: string): void {
  const family = FAMILIES.find((pattern) => pattern.test(id));
  for (const other of family ? Object.keys(settings).filter((key) => family.test(key)) : [id]) delete settings[other];
  if (id.endsWith('.CPUSchedulingPolicy')) delete settings[id.replace(/Policy$/, 'Priority')];
  if (EMPTY_IS_A_VALUE.test(id)) settings[id] = [''];
}

// Only Install takes quotes. A backslash is part of a name.
function unitNames(section: string, value: string): string[] {
  return (section === 'Install' ? value.replace(/["']/g, '') : value).split(/[ \t]+/).filter((name) => name !== '');
}

function sortedNames(names: string[]): string[] {
  return union(names).sort();
}

function mergeEnvironment(variables: string[]): string[] {
  return [...new Map(variables.map((variable) => [variable.split('=', 1)[0], variable])).values()].sort();
}

/** A timer counts from boot again when it is restarted, and so would run its job at once. */
export function firesOnRestart(settings: Settings): boolean {
  return 'Timer.OnBootSec' in settings || 'Timer.OnStartupSec' in settings;
}

export function countsFromLastRun(settings: Settings): boolean {
  return 'Timer.OnUnitActiveSec' in settings || 'Timer.OnUnitInactiveSec' in settings;
}

/** A timer that becomes inactive after its last run, if it has a last one. */
export function endsWhenElapsed(settings: Settings): boolean {
  return parseBoolean(valueOf(settings, 'Timer.RemainAfterElapse') ?? '') === false && !countsFromLastRun(settings);
}

/** The commands that a service runs when it stops. */
export function stopCommands(settings: Settings): string[] {
  return [...(settings['Service.ExecStop'] ?? []), ...(settings['Service.ExecStopPost'] ?? [])];
}

export function refusesRestart(settings: Settings): boolean {
  return isOn(settings, 'Unit.RefuseManualStop') || isOn(settings, 'Unit.RefuseManualStart');
}

export function canReload(settings: Settings): boolean {
  const hasCommand = ['Service.ExecReload', 'Container.ReloadCmd', 'Container.ReloadSignal'].some(
    (id) => id in settings,
  );
  return hasCommand || valueOf(settings, 'Service.Type') === 'notify-reload';
}
