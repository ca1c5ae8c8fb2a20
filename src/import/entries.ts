import {
  append,
  dependencies,
  instanceOf,
  isTemplate,
  isUp,
  PULLING,
  reachable,
  templateOf,
  union,
} from '../../reconciler/index.js';
import type { DiagnosticCollector } from '../manifest/collector.js';
import { filesOnHost } from './files.js';
import type { HostView } from './host.js';
import { instancesOf, isInstanceOfTemplate } from './instances.js';
import type { ImportRequest } from './request.js';
import type { ImportedEntry, ImportedUnitState } from './types.js';
import { importedStateOf } from './unit-state.js';

interface EntryRequest extends ImportRequest {
  /** The full names of a template's instances. */
  members: string[];
}

/** The entries that describe the requested units as they are, so that applying them disturbs nothing. */
export function entriesFor(collector: DiagnosticCollector, host: HostView, requests: ImportRequest[]): ImportedEntry[] {
  const entries = gather(collector, host, requests);
  const running = entries.flatMap(({ name, members }) => [name, ...members]).filter((n) => isUp(host.units?.get(n)));
  const pulledIn = reachable(running, (name) => dependencies(host.tree, name, PULLING));
  return entries.flatMap(({ name, quadlet, onHost, files, members }) => {
    if (files && !files.definition) return [{ name, masked: true, dropins: files.dropins }];
    if (files && !onHost) return [{ name, quadlet, definition: files.definition, dropins: files.dropins }];
    const entry = { name, ...filesOnHost(collector, host.tree, name, files) };
    const stateOfUnit = (unit: string): ImportedUnitState =>
      importedStateOf(collector, host, unit, { defined: entry.definition !== undefined, pulledIn: pulledIn.has(unit) });
    if (members.length === 0 || host.tree.isMasked(name)) return [{ ...entry, ...stateOfUnit(name) }];
    const instances = members.map((unit) => ({
      name: unit,
      ...filesOnHost(collector, host.tree, unit),
      ...stateOfUnit(unit),
    }));
    return withInstances(entry, instances);
  });
}

/** One request for each entry: an instance goes under its template, and a unit may be asked for twice. */
function gather(collector: DiagnosticCollector, host: HostView, requests: ImportRequest[]): EntryRequest[] {
  const entries = new Map<string, EntryRequest>();
  for (const request of requests) {
    const template = request.onHost && isInstanceOfTemplate(host.tree, request.name) && templateOf(request.name);
    const name = template || request.name;
    const members = template ? [request.name] : request.onHost && isTemplate(name) ? instancesOf(host, name) : [];
    const earlier = entries.get(name);
    const isSame = request.onHost ? earlier?.onHost : earlier?.files?.realPath === request.files?.realPath;
    if (earlier && !isSame) {
      const [first, second] = [earlier, request].map(({ files }) => files?.realPath ?? "the host's unit");
      collector.error(undefined, `${name} is asked for twice: as ${first} and as ${second}`, 'Import one of them.');
    }
    const all = union(earlier?.members ?? [], members);
    // An instance's drop-ins are not its template's.
    const files = template && request.files ? { ...request.files, dropins: new Map() } : request.files;
    entries.set(name, { ...request, name, files: files ?? earlier?.files, members: all });
  }
  return [...entries.values()];
}

/** The instances with the same state are listed under the template. Each other one gets an entry, as does one with drop-ins. */
function withInstances(template: ImportedEntry, instances: ImportedEntry[]): ImportedEntry[] {
  const alike = new Map<string, ImportedEntry[]>();
  for (const instance of instances)
    if (!instance.masked) append(alike, `${instance.enabled} ${instance.state}`, instance);
  const [listed = []] = [...alike.values()].sort((first, second) => second.length - first.length);
  const { enabled = listed.length === 0 ? false : undefined, state } = listed[0] ?? {};
  return [
    { ...template, instances: listed.map(({ name }) => instanceOf(name) ?? ''), enabled, state },
    ...instances.flatMap((instance) => {
      const { name, quadlet, dropins } = instance;
      return !listed.includes(instance) ? [instance] : dropins.size > 0 ? [{ name, quadlet, dropins }] : [];
    }),
  ];
}
