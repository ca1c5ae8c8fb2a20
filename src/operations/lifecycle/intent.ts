import { type DesiredUnit, type Override, settingsOfEntry, SysinitError, typeOf } from '../../../reconciler/index.js';

export type LifecycleVerb =
  'start' | 'stop' | 'restart' | 'reload' | 'enable' | 'disable' | 'load' | 'unload' | 'teardown';

/** One apply's worth of a verb. */
export type VerbPhase = Exclude<LifecycleVerb, 'teardown'> | 'stop-and-disable';

export interface VerbIntent extends Override {
  force?: 'start' | 'restart' | 'reload';
}

export interface VerbContext {
  /** Someone named the unit. Otherwise it was reached as one of all, and the verb may pass over it. */
  named: boolean;
  /** The units that a timer, socket or path of the manifests starts. */
  triggered: ReadonlySet<string>;
  /** Its unit file is not on the host. */
  missing: boolean;
}

const RESTARTABLE = ['service', 'socket', 'timer', 'path'];

/** What a phase asks of one entry, if anything. */
export function intentOf(
  phase: Exclude<VerbPhase, 'unload'>,
  entry: DesiredUnit,
  context: VerbContext,
): VerbIntent | undefined {
  const { named, missing } = context;
  const defined = entry.definition !== undefined;
  // A packaged unit that only gets a drop-in, such as sshd, is not ours to take down with the rest.
  const stops = named || defined || entry.state !== 'unmanaged';
  const disables = named || defined || entry.enabled !== undefined;
  switch (phase) {
    case 'start':
    case 'restart':
      return running(phase, entry, context);
    case 'load':
      return { state: 'unmanaged', write: true };
    case 'reload':
      return { state: 'unmanaged', write: true, force: 'reload' };
    case 'enable':
      return named || entry.enabled || canBeEnabled(entry)
        ? { state: 'unmanaged', enabled: true, write: missing }
        : undefined;
    case 'disable':
      return disables ? { state: 'unmanaged', enabled: false, write: false } : undefined;
    case 'stop':
      return stops ? { state: 'stopped', write: false } : undefined;
    case 'stop-and-disable':
      return { state: stops ? 'stopped' : 'unmanaged', enabled: disables ? false : undefined, write: false };
  }
}

function running(verb: 'start' | 'restart', entry: DesiredUnit, { named, triggered }: VerbContext): VerbIntent {
  const { name, state, definition, logicalName } = entry;
  if (named && entry.masked)
    throw new SysinitError(`the manifests mask ${name}, so it cannot start`, { hint: 'remove "masked" from it' });
  if (named && entry.scope === 'global')
    throw new SysinitError(`${name} is in the global scope, which runs nothing`, { hint: 'use the scope user:NAME' });
  const enabled = verb === 'start' && entry.enabled ? true : undefined;
  // An entry of `services:` is unmanaged only through `autostart: false`.
  const waitsToBeAsked = !definition || logicalName !== undefined || triggered.has(name);
  const staysDown = state === 'stopped' || (state === 'unmanaged' && waitsToBeAsked);
  if (!named && staysDown) return { state: 'unmanaged', enabled, write: true };
  const force = named || RESTARTABLE.includes(typeOf(name)) ? verb : undefined;
  return { state: 'started', enabled, write: true, force };
}

function canBeEnabled(entry: DesiredUnit): boolean {
  return Object.keys(settingsOfEntry(entry)).some((id) => /^Install\.(\w+By|Alias|Also)$/.test(id));
}
