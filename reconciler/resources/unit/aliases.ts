import type { DesiredUnit } from '../../model/desired.js';
import type { UnitTree } from '../../unit/tree.js';
import { union } from '../../util/collections.js';
import { reportAt, type UnitBuilder } from './builder.js';
import { unitDiagnostic } from './messages.js';

/** The unit that a name stands for, by the aliases that the entries declare and those on the host. */
export function realNames(tree: UnitTree, units: DesiredUnit[]): (name: string) => string {
  const declared = new Map<string, string>();
  for (const { name, definition } of units) {
    if (!definition?.text.includes('Alias')) continue;
    for (const alias of tree.settingsOf([definition.text])['Install.Alias'] ?? []) declared.set(alias, name);
  }
  for (const { name, definition } of units) if (definition) declared.set(name, name);
  return (name) => declared.get(name) ?? tree.realName(name);
}

/** The entries under their real names. Two that name one unit, one of them by an alias, become one. */
export function resolveAliases(
  builder: UnitBuilder,
  units: DesiredUnit[],
  realName: (name: string) => string,
): DesiredUnit[] {
  const entries = new Map<string, DesiredUnit>();
  for (const unit of units) {
    const name = realName(unit.name);
    const earlier = entries.get(name);
    entries.set(name, earlier ? merge(builder, earlier, unit) : { ...unit, name });
  }
  return [...entries.values()];
}

function merge(builder: UnitBuilder, first: DesiredUnit, second: DesiredUnit): DesiredUnit {
  const agree = <Value>(key: string, one: Value, other: Value, unset: Value): Value => {
    if (one !== unset && other !== unset && one !== other) {
      reportAt(builder, second, unitDiagnostic('entries-disagree', { unit: second.name, key, first: first.place }));
    }
    return one === unset ? other : one;
  };
  for (const [name, text] of Object.entries(second.dropins))
    agree(`the drop-in ${name}`, first.dropins[name]?.text, text.text, undefined);
  return {
    ...first,
    definition: agree('the definition', first.definition, second.definition, undefined),
    dropins: { ...first.dropins, ...second.dropins },
    enabled: agree('enabled', first.enabled, second.enabled, undefined),
    masked: agree('masked', first.masked, second.masked, undefined),
    state: agree('state', first.state, second.state, 'unmanaged'),
    onChange: agree('on_change', first.onChange, second.onChange, 'auto'),
    instances: union(first.instances, second.instances),
    restartOn: [...first.restartOn, ...second.restartOn],
    reloadOn: [...first.reloadOn, ...second.reloadOn],
    health: first.health ?? second.health,
    rollout: first.rollout ?? second.rollout,
    check: first.check ?? second.check,
    strict: first.strict ?? second.strict,
    keep: first.keep || second.keep,
  };
}
