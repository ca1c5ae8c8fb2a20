import {
  installLinks,
  isOneshotTask,
  isTemplate,
  isUp,
  type RunState,
  stemOf,
  typeOf,
  type UnitTree,
  withAlso,
} from '../../reconciler/index.js';
import type { DiagnosticCollector } from '../manifest/collector.js';
import type { HostView } from './host.js';
import type { ImportedUnitState } from './types.js';

interface EntryTraits {
  /** Its entry has a definition, which makes it enabled unless the entry says otherwise. */
  defined: boolean;
  /** Starting another of the imported units starts it. */
  pulledIn: boolean;
}

const TRIGGERS = { socket: 'Socket.Service', timer: 'Timer.Unit', path: 'Path.Unit', automount: '' };

/** The `enabled`, `masked` and `state` that leave a unit as it is. */
export function importedStateOf(
  collector: DiagnosticCollector,
  host: HostView,
  name: string,
  traits: EntryTraits,
): ImportedUnitState {
  const { tree, units } = host;
  // A mask that came with a package, or lasts until the next boot, is not for the manifest to keep up.
  if (tree.isMasked(name) && !tree.candidates(name)[0]?.startsWith(`${tree.layout.configDir}/`)) return {};
  if (tree.isMasked(name)) return { masked: true, state: isUp(units?.get(name)) ? 'unmanaged' : undefined };
  const enabled = enablementOf(collector, host, name, traits);
  return { enabled, state: units && !isTemplate(name) ? stateOf(host, name, enabled, traits) : undefined };
}

function enablementOf(
  collector: DiagnosticCollector,
  { tree, links }: HostView,
  name: string,
  traits: EntryTraits,
): boolean | undefined {
  if (tree.quadletOf(name) !== undefined) return tree.quadlets?.isEnabled(name);
  const wanted = [...installLinks(tree, name).keys()];
  if (tree.fragment(name)?.includes('/generator')) return undefined;
  if (wanted.length === 0 && !isTemplate(name)) return undefined;
  if (wanted.length === 0) return 'Install.WantedBy' in tree.settings(name) ? false : undefined;
  if (wanted.every((path) => tree.entries.has(path))) return true;
  const existing = withAlso(tree, name).flatMap((unit) => links.get(unit) ?? []);
  if (existing.length === 0) return false;
  const enabled = traits.defined ? links.has(name) : undefined;
  const outcome = enabled ? 'makes the missing ones' : enabled === false ? 'removes them' : 'leaves them alone';
  collector.warn(
    undefined,
    `the links of ${name} are not those that its Install section calls for: it has ${existing.join(', ')}`,
    `An apply ${outcome}. Set "enabled" as you mean it.`,
  );
  return enabled;
}

/** A unit that is started or stopped by something else is left to that: its present state says nothing of what is wanted. */
function stateOf(host: HostView, name: string, enabled: boolean | undefined, { pulledIn }: EntryTraits): RunState {
  const [status, settings] = [host.units?.get(name), host.tree.settings(name)];
  const onDemand = 'Service.BusName' in settings || isTriggered(host, name);
  if (isOneshotTask(settings) || (onDemand && !enabled)) return 'unmanaged';
  if (isUp(status)) return 'started';
  const isConditional = Object.keys(settings).some((id) => id.startsWith('Unit.Condition'));
  const stoppable = ['service', 'socket', 'timer', 'path'].includes(typeOf(name));
  const atRest = (status?.active ?? 'inactive') === 'inactive' && !status?.hasJob;
  return atRest && stoppable && enabled !== undefined && !onDemand && !isConditional && !pulledIn
    ? 'stopped'
    : 'unmanaged';
}

function isTriggered({ tree, units = new Map() }: HostView, name: string): boolean {
  return [...units.keys()].some((unit) => isUp(units.get(unit)) && triggeredBy(tree, unit) === name);
}

function triggeredBy(tree: UnitTree, unit: string): string | undefined {
  const type = typeOf(unit);
  if (!Object.hasOwn(TRIGGERS, type)) return undefined;
  const [named] = tree.expanded(unit, TRIGGERS[type as keyof typeof TRIGGERS]);
  return tree.realName(named ?? `${stemOf(unit)}.${type === 'automount' ? 'mount' : 'service'}`);
}
