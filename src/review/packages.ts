import {
  type DesiredUnit,
  type Entry,
  isTypeWide,
  mergeSettings,
  parseUnitText,
  quadletSection,
  runnableNames,
  templateOf,
  typeOf,
  type UnitLayout,
} from '../../reconciler/index.js';

const UNSEEN = '(from its package)';
const QUADLET_KEYS = ['Image', 'ImageTag', 'Yaml'];
const TARGETS: Record<string, string | undefined> = {
  socket: 'sockets.target',
  timer: 'timers.target',
  path: 'paths.target',
};

export interface Packages {
  entries: Map<string, Entry>;
  running: string[];
}

/**
 * Placeholders for the units that the manifests name but do not define, as a host has them before the base.
 * Where their state is not known, it is chosen so that what the head asks for shows as a step.
 */
export function assumePackages(layout: UnitLayout, base: DesiredUnit[], head: DesiredUnit[]): Packages {
  const [before, after] = [byName(base), byName(head)];
  const aliases = new Set([...base, ...head].flatMap(aliasesOf));
  const isOurInstance = (name: string): boolean =>
    [before, after].some((units) => units.get(templateOf(name) ?? '')?.definition);
  const packages: Packages = { entries: new Map(), running: [] };
  for (const [name, unit] of new Map([...after, ...before])) {
    if (unit.definition || isTypeWide(name) || aliases.has(name) || isOurInstance(name)) continue;
    const path =
      unit.quadlet === undefined
        ? `${layout.searchPath.at(-1)}/${name}`
        : `${layout.quadletPath.at(-1)}/${unit.quadlet}`;
    const target =
      TARGETS[typeOf(name)] ?? (layout.configDir.endsWith('/user') ? 'default.target' : 'multi-user.target');
    const service = typeOf(name) === 'service' ? `[Service]\nExecStart=${UNSEEN}\nExecReload=${UNSEEN}\n` : '';
    const own =
      unit.quadlet === undefined
        ? service
        : `[${quadletSection(unit.quadlet)}]\n${QUADLET_KEYS.map((key) => `${key}=${UNSEEN}\n`).join('')}`;
    packages.entries.set(path, { kind: 'file', mode: 0o644, content: `${own}[Install]\nWantedBy=${target}\n` });

    const isOnlyStarted = !before.has(name) && unit.state === 'started' && Object.keys(unit.dropins).length === 0;
    if (!isOnlyStarted && layout.hasManager) packages.running.push(...runnableNames(unit));
    for (const linked of after.get(name)?.enabled === false ? runnableNames(unit) : [])
      packages.entries.set(`${layout.configDir}/${target}.wants/${linked}`, { kind: 'link', target: path });
  }
  return packages;
}

function byName(units: DesiredUnit[]): Map<string, DesiredUnit> {
  return new Map(units.map((unit) => [unit.name, unit]));
}

function aliasesOf({ definition }: DesiredUnit): string[] {
  if (!definition?.text.includes('Alias')) return [];
  return mergeSettings(parseUnitText(definition.text).assignments)['Install.Alias'] ?? [];
}
